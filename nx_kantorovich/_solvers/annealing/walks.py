"""Random spanning trees, and the annealing chain on them."""

from collections.abc import Iterator

import numpy as np

from ..._core.network import Floats, Indices
from ..._core.topology import Topology
from ..._core.transport import Transport
from .chain import STATUS, Chain, Cooling, record, run_chain
from .wilson import grow_forest

TRACE_ROWS = 2048
DRAWS = 2**14  # random numbers at a time


def uniform_forest(topology: Topology, roots: Indices, rng: np.random.Generator) -> Indices:
    parent = topology.span(roots)[0]
    if topology.is_forest:
        return parent
    joined = np.zeros(topology.n, bool)
    joined[roots] = True
    start = node = 0
    while start < topology.n:
        start, node = grow_forest(topology.network, parent, joined, start, node, rng.random(min(8 * topology.n, 2**20)))
    return parent


class Walk:
    """The chain from the tree of `start`, which is connected. It stops for good once its cost is `goal` or less."""

    def __init__(self, start: Transport, beta: float, cooling: Cooling, window: int, goal: float) -> None:
        n, parent = len(start.parent), start.parent
        self.network, self.cooling, self.goal = start.topology.network, cooling, goal
        self.chain = Chain(
            status=np.zeros(1, STATUS),
            parent=parent.copy(),
            flow=start.flow.copy(),
            length=start.lengths.copy(),
            unit=start.load.unit,
            best_parent=parent.copy(),
            changed=np.empty(n, np.uint32),
            is_changed=np.zeros(n, bool),
            recent=np.zeros(window, bool),
            trace=np.empty((TRACE_ROWS, 4)),
        )
        self.status = status = self.chain.status[0]
        status["root"], status["stride"], status["beta"], status["acceptance"] = start.order[-1], 1, beta, np.nan
        status["cost"] = status["peak"] = status["best"] = start.cost
        record(self.chain.trace, status)

    def run(self, steps: int, rng: np.random.Generator, at_once: int) -> Iterator[None]:
        """Pause after every `at_once` moves. The moves are the same however they are cut up."""
        for done in range(0, steps, DRAWS):
            choices, allowances = rng.random(DRAWS), rng.standard_exponential(DRAWS)
            last = min(DRAWS, steps - done)
            for first in range(0, last, at_once):
                if self.status["best"] <= self.goal:
                    return
                moves = slice(first, min(first + at_once, last))
                run_chain(self.network, self.chain, self.cooling, choices[moves], allowances[moves], self.goal)
                yield

    def trace(self) -> Floats:
        """Evenly spaced rows, and one for the last step."""
        rows = self.chain.trace[: self.status["rows"]]
        last = [self.status[name] for name in ("step", "cost", "beta", "acceptance")]
        return np.vstack([rows[rows[:, 0] < last[0]], last])

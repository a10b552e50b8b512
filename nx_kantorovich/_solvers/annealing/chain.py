"""The paper's Algorithm 2: a Metropolis chain on rooted spanning trees, which moves the root to a neighbour.

Flows are integers, so they never drift. The cost is a running float, which is summed afresh from them now and then.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._core.forest import total_cost
from ..._core.jit import kernel, step
from ..._core.network import Flags, Floats, Indices, Integers, Network, signed

RESUM_EVERY = 2**16  # steps
COLDEST = 1e300  # the largest β: the printed rule would overflow

# The scalars of a chain, in a record so that a kernel can change them. `peak` is the highest cost since the last sum.
STATUS = np.dtype(
    [(name, np.int64) for name in ("step", "root", "accepted", "changes", "rows", "stride")]
    + [(name, np.float64) for name in ("cost", "peak", "best", "beta", "acceptance")]
)


class Cooling(NamedTuple):
    """After each step, β ← β × factor × (1 + eta × (acceptance − target))."""

    factor: float
    eta: float
    target: float


class Chain(NamedTuple):
    status: np.ndarray  # one STATUS
    parent: Indices
    flow: Integers
    length: Floats
    unit: float
    best_parent: Indices
    changed: Indices  # the nodes whose parent may differ from that in the best tree
    is_changed: Flags
    recent: Flags  # a ring: whether each of the last moves was accepted
    trace: Floats  # rows of step, cost, β and acceptance, one every `stride` steps


@step
def gain(chain: Chain, root: int, node: int, length: float) -> float:
    """The Hamiltonian H: how much cheaper the tree gets if the root hangs from `node` by an edge of this length."""
    moved = chain.flow[node]
    if moved == 0:
        return 0.0
    total = (chain.length[node] - length) * abs(moved)
    above = chain.parent[node]
    while above != root:
        total += chain.length[above] * (abs(chain.flow[above]) - abs(chain.flow[above] - moved))
        above = chain.parent[above]
    return total * chain.unit


@step
def swap(chain: Chain, status: Any, node: int, length: float) -> None:
    root, moved = status["root"], chain.flow[node]
    above = chain.parent[node]
    while moved != 0 and above != root:
        chain.flow[above] -= moved
        above = chain.parent[above]
    chain.parent[root], chain.flow[root], chain.length[root] = node, -moved, length
    chain.parent[node], chain.flow[node], chain.length[node] = node, 0, 0.0
    status["root"] = node
    note_change(chain, status, root)
    note_change(chain, status, node)


@step
def note_change(chain: Chain, status: Any, node: int) -> None:
    if not chain.is_changed[node]:
        chain.is_changed[node], chain.changed[status["changes"]] = True, node
        status["changes"] += 1


@step
def keep_as_best(chain: Chain, status: Any) -> None:
    for node in chain.changed[: status["changes"]]:
        chain.best_parent[node], chain.is_changed[node] = chain.parent[node], False
    status["changes"], status["best"] = 0, status["cost"]


@step
def cool(chain: Chain, status: Any, cooling: Cooling, slot: int, accepted: bool) -> None:
    status["accepted"] += int(accepted) - int(chain.recent[slot])
    chain.recent[slot] = accepted
    status["acceptance"] = status["accepted"] / min(status["step"], len(chain.recent))
    beta = status["beta"] * cooling.factor * (1 + cooling.eta * (status["acceptance"] - cooling.target))
    status["beta"] = min(beta, COLDEST)


@step
def record(trace: Floats, status: Any) -> None:
    """Add a row. A full trace keeps every other row, and from then on fills half as fast."""
    if status["rows"] == len(trace):
        status["rows"], status["stride"] = len(trace) // 2, 2 * status["stride"]
        for row in range(status["rows"]):
            for column in range(4):
                trace[row, column] = trace[2 * row, column]
    row = status["rows"]
    trace[row, 0], trace[row, 1] = status["step"], status["cost"]
    trace[row, 2], trace[row, 3] = status["beta"], status["acceptance"]
    status["rows"] += 1


@step
def advance(network: Network, chain: Chain, cooling: Cooling, choices: Floats, allowances: Floats, goal: float) -> int:
    """Make moves until the running cost is due to be summed afresh. Returns how many."""
    status = chain.status[0]
    slot = status["step"] % len(chain.recent)
    for move in range(len(choices)):
        first = signed(network.offset[status["root"]])
        arc = first + int(choices[move] * (network.offset[status["root"] + 1] - first))
        node, length = network.neighbor[arc], network.out[arc]
        saved = gain(chain, status["root"], node, length)
        accepted = saved >= 0 or -saved * status["beta"] < allowances[move]
        status["step"] += 1
        if accepted:
            swap(chain, status, node, length)
            status["cost"] -= saved
            status["peak"] = max(status["peak"], status["cost"])
        cool(chain, status, cooling, slot, accepted)
        slot = slot + 1 if slot + 1 < len(chain.recent) else 0
        is_record = status["cost"] < status["best"] * (1 - 1e-13)
        if (
            status["step"] % RESUM_EVERY == 0
            or status["cost"] < status["peak"] / 64
            or (is_record and status["cost"] <= goal * (1 + 1e-9))
        ):
            return move + 1
        if is_record:
            keep_as_best(chain, status)
        if status["step"] & (status["stride"] - 1) == 0:
            record(chain.trace, status)
    return -1


@kernel
def run_chain(
    network: Network, chain: Chain, cooling: Cooling, choices: Floats, allowances: Floats, goal: float
) -> None:
    """Make one move for each uniform choice and exponential allowance, in place, or stop once the cost is `goal`.

    A move that costs c more is accepted if β c is under its allowance, which has the probability exp(−β c).
    """
    status, done = chain.status[0], 0
    while status["best"] > goal:
        moves = advance(network, chain, cooling, choices[done:], allowances[done:], goal)
        if moves < 0:
            return
        done += moves
        status["cost"] = status["peak"] = total_cost(chain.length, chain.flow, chain.unit)
        if status["cost"] < status["best"]:
            keep_as_best(chain, status)
        if status["step"] & (status["stride"] - 1) == 0:
            record(chain.trace, status)

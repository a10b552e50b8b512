"""The masses of one problem, as the kernels take them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .forest import subtree_sums
from .masses import drop_round_off
from .network import Floats, Indices, Integers


class Load(NamedTuple):
    """The excess mu − nu in whole units. It sums to exactly 0 over each component."""

    supply: Integers
    unit: float
    noise: Floats | None = None  # a bound on the round-off in each supply, in units; None if there is none
    leeway: Floats | None = None  # likewise, from the precision of the input's type: it only excuses closed arcs

    def flow(self, parent: Indices, order: Indices) -> Integers:
        """Ξ on a forest, with exact zeros where it is only round-off."""
        flow = subtree_sums(parent, order, self.supply)
        if self.noise is not None:
            drop_round_off(parent, order, flow, self.noise)
        return flow

    def with_hub(self) -> "Load":
        """Add a last node that takes up the difference of the totals."""
        noise = None if self.noise is None else np.append(self.noise, self.noise.sum())
        return Load(np.append(self.supply, -self.supply.sum()), self.unit, noise)


class Loads(NamedTuple):
    """Several loads on one graph, a row each."""

    supplies: Integers
    noises: Floats
    units: Floats

    @classmethod
    def stack(cls, loads: Sequence[Load]) -> "Loads":
        supplies = np.array([load.supply for load in loads])
        noises = np.zeros(supplies.shape)
        for row, load in enumerate(loads):
            if load.noise is not None:
                noises[row] = load.noise
        return cls(supplies, noises, np.array([load.unit for load in loads]))

    def with_hub(self) -> "Loads":
        supplies, noises, units = self
        return Loads(np.c_[supplies, -supplies.sum(axis=1)], np.c_[noises, noises.sum(axis=1)], units)

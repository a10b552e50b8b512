"""Solve two lists of measures row by row, for the distances alone or with their gradients."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._core.network import Floats
from ..._core.parallel import run_jobs
from ..measures.batches import Packed
from ..measures.measure import Measure
from .blocks import Setting, solve_pairs
from .problem import Problem

MOST_ROWS = 128  # in one job
NODES_PER_JOB = 2**19
FEWEST_JOBS = 8  # so that threads have enough to share out


class RowSolver(NamedTuple):
    setting: Setting
    n_jobs: int | None
    progress: bool

    def distances(self, rows: list[Packed], others: list[Packed]) -> Floats:
        found = self._run(_distances, self.setting.with_closed_form(), rows, others)
        return np.concatenate([np.empty(0), *found])

    def gradients(self, rows: list[Packed], others: list[Packed]) -> tuple[Floats, Floats]:
        """The distances, and an array of shape (2, pairs, nodes) with their gradients in `rows` and in `others`."""
        costs, slopes, done = np.empty(len(rows)), np.empty((2, len(rows), self.setting.graph.n)), 0
        for some_costs, some_slopes in self._run(_gradients, self.setting, rows, others):
            place = slice(done, done + len(some_costs))
            costs[place], slopes[:, place], done = some_costs, some_slopes, place.stop
        return costs, slopes

    def _run(
        self, job: Callable[..., Any], setting: Setting, rows: list[Packed], others: list[Packed]
    ) -> Iterator[Any]:
        if len(rows) != len(others):
            raise ValueError(
                f"measures holds {len(rows):,} and others {len(others):,}, but they are paired row by row. "
                "To compare each with each, use pairwise_distances."
            )
        for pair in zip(rows, others, strict=True):
            setting.check(list(pair))
        size = MOST_ROWS if setting.tree else min(MOST_ROWS, NODES_PER_JOB // setting.graph.n)
        size = max(1, min(size, len(rows) // FEWEST_JOBS))
        jobs = [(setting, rows[at : at + size], others[at : at + size]) for at in range(0, len(rows), size)]
        bar = {"desc": "Distances", "unit": " pairs"} if self.progress else None
        return run_jobs(job, jobs, [len(some) for _, some, _ in jobs], self.n_jobs, bar)


def _distances(setting: Setting, rows: list[Packed], others: list[Packed]) -> Floats:
    places = np.arange(len(rows))
    return solve_pairs(setting, setting.block(rows), setting.block(others), np.c_[places, places])


def _gradients(setting: Setting, rows: list[Packed], others: list[Packed]) -> tuple[Floats, Floats]:
    costs, slopes = np.empty(len(rows)), np.zeros((2, len(rows), setting.graph.n))
    for at, pair in enumerate(zip(rows, others, strict=True)):
        problem = setting.problem(*pair)
        found = problem.solve()
        costs[at] = found.cost
        if found.cost > 0:  # at the least distance there is, 0 is an optimal potential
            potential = _centred(problem, found.potential)[: setting.graph.n]
            slopes[0, at] = _through_division(potential, problem.mu) if setting.normalize else potential
            slopes[1, at] = -(_through_division(potential, problem.nu) if setting.normalize else potential)
    return costs, slopes


def _centred(problem: Problem, potential: Floats) -> Floats:
    """A component without the hub may shift its potential. With a mean of 0, a step along it keeps the totals."""
    topology, has_hub = problem.topology, problem.unmatched_cost is not None
    if topology.components == 1:
        return potential if has_hub else potential - potential.mean()
    means = np.bincount(topology.component, potential) / np.bincount(topology.component)
    if has_hub:
        means[topology.component[-1]] = 0
    return potential - means[topology.component]


def _through_division(potential: Floats, measure: Measure) -> Floats:
    """The gradient in the masses, given that in their shares."""
    with np.errstate(over="ignore"):
        return (potential - (potential * measure.floats(True)).sum()) / float(measure.total)

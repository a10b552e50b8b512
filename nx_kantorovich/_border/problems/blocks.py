"""Solve the pairs between two blocks of checked measures, each in the quickest way that keeps its digits."""

from typing import NamedTuple

import numpy as np

from ..._core.network import Floats, Integers
from ..._solvers.pairs.batch import batch_distances, batch_size, takes_batches
from ..._solvers.pairs.phylogeny import WHOLE, Phylogeny, Sample, Samples, phylogeny_of, tabulate
from ..._solvers.pairs.trees import all_tree_distances, tree_distances
from ..graphs.snapshot import Snapshot
from ..measures.batches import Packed, check_batch, make_loads
from ..measures.unmatched import UnmatchedCost
from .problem import Problem, check_cost

SMALLEST_BATCH = 20  # pairs; fewer are not worth compiling another kernel


class Block(NamedTuple):
    measures: list[Packed]
    samples: Samples | None  # the same measures, for the closed form


class Setting(NamedTuple):
    """All that a distance needs but its measures. It travels with each job."""

    graph: Snapshot
    normalize: bool
    unmatched_cost: UnmatchedCost | None
    tree: Phylogeny | None = None  # the graph once more, if the closed form is to be used

    @property
    def balanced(self) -> bool:
        return self.unmatched_cost is None

    @property
    def is_symmetric(self) -> bool:
        return not self.graph.directed and (self.unmatched_cost is None or self.unmatched_cost.is_symmetric)

    def check(self, batch: list[Packed]) -> None:
        check_batch(self.graph, batch, self.normalize, balanced=self.balanced)
        if self.unmatched_cost is not None:
            for packed in batch:
                self.unmatched_cost.check_axes(packed.measure)

    def with_closed_form(self) -> "Setting":
        """The setting that uses the closed form, if that holds."""
        topology = self.graph.topology
        holds = topology.is_forest and topology.symmetric and self.balanced
        return self._replace(tree=phylogeny_of(topology)) if holds else self

    def block(self, measures: list[Packed]) -> Block:
        samples = self.tree and tabulate(self.tree, list(map(self._sample, measures)), self.normalize)
        return Block(measures, samples)

    def _sample(self, packed: Packed) -> Sample:
        where, measure = packed.where, packed.measure
        support, kind = np.arange(self.graph.n, dtype=np.uint32) if where is None else where, measure.mass.dtype.kind
        if kind == "O" or (kind != "f" and measure.total >= WHOLE):
            return Sample(
                support, measure.floats(self.normalize), 1.0 if self.normalize else float(measure.total), True
            )
        return Sample(support, measure.mass.astype(float, copy=False), float(measure.total), False)

    def problem(self, mu: Packed, nu: Packed) -> Problem:
        n = self.graph.n
        return Problem(self.graph, mu.unpack(n), nu.unpack(n), self.normalize, self.unmatched_cost)


def solve_all_pairs(setting: Setting, rows: Block, columns: Block, upper_half: bool) -> Floats:
    """The matrix of distances; with `upper_half`, only its entries above the diagonal."""
    if setting.tree and rows.samples and columns.samples:
        matrix = all_tree_distances(setting.tree, rows.samples, columns.samples)
    else:
        matrix = np.full((len(rows.measures), len(columns.measures)), np.nan)
    if upper_half:
        matrix = np.triu(matrix, 1)
    unsolved = np.isnan(matrix)
    if unsolved.any():
        matrix[unsolved] = solve_pairs(setting, rows, columns, np.argwhere(unsolved))
    return matrix


def solve_pairs(setting: Setting, rows: Block, columns: Block, pairs: Integers) -> Floats:
    """The distance of each pair of indices into the two blocks."""
    costs, left = np.empty(len(pairs)), np.ones(len(pairs), bool)
    if setting.tree and rows.samples and columns.samples:
        left = rows.samples.rounded[pairs[:, 0]] | columns.samples.rounded[pairs[:, 1]]
        costs[~left] = tree_distances(setting.tree, rows.samples, columns.samples, pairs[~left])
    if left.any():
        costs[left] = _search(setting, rows.measures, columns.measures, pairs[left])
    check_cost(costs.max())
    return costs


def _search(setting: Setting, rows: list[Packed], columns: list[Packed], pairs: Integers) -> Floats:
    graph, normalize, unmatched_cost, _ = setting
    topology = graph.topology if unmatched_cost is None else graph.topology.with_hub(*unmatched_cost.sides)
    is_checked = setting.balanced or topology.components == 1  # a component away from the hub must balance by itself
    if len(pairs) < SMALLEST_BATCH or not (is_checked and takes_batches(topology)):
        return np.array([setting.problem(rows[i], columns[j]).solve().cost for i, j in pairs.tolist()])
    first, second = ([packed.unpack(graph.n) for packed in side] for side in (rows, columns))
    batches = make_loads(graph, first, second, pairs, batch_size(topology), normalize, setting.balanced)
    return np.concatenate(
        [batch_distances(topology, loads if setting.balanced else loads.with_hub()) for loads in batches]
    )

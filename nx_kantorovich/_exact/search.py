"""An optimal tree for integer lengths, from a few strategies that hand over to each other when they stop paying.

A start comes from the caller, from simpler copies of the graph, or from a flood. Pivots then go on until the potential
proves the tree optimal. Each choice rests on work counted, in passes over the graph, and never on time: one input
gives one tree.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._core.forest import move_roots
from .._core.network import Indices, Integers, Network
from .coarsening import restrict
from .cycles import Tree
from .descent import Descent
from .levels import Level
from .pivots import QUIET_DEGREE
from .small import small_tree

Watcher = Callable[[float], None]  # is told the cost so far

FEW_LOADED = 200  # nodes; a coarser copy of a graph with no more would only be as hard
ROUGH = 100  # a copy is solved until a round changes under one edge in so many
DEAR_COPY = 50  # passes; a copy that takes more is a poor likeness
CHEAP_FLOOD = 60  # passes; after such a flood, one with finer ticks pays
PATIENCE = 48  # passes of pivots, before a flood may finish for them
TRIAL = 2  # passes that a caller's start gets to prove itself in
SETTLED = 3e-4  # the share of its cost that it may still lose in one of them


class Task(NamedTuple):
    level: Level
    supply: Integers
    roots: Indices

    def descent(self, parent: Indices) -> Descent:
        return Descent(self.level.network, parent, self.supply, self.level.busiest)


def search(task: Task, start: Indices | None = None, watch: Watcher | None = None) -> Tree:
    """`start` is a forest that hangs from the task's roots. It is used up."""
    descent = None if start is None else _warm_start(task, start)
    if descent is None and task.level.is_small:
        return small_tree(task.level.ladder, task.supply, task.roots)
    return _finish(task, descent or task.descent(_cold_start(task)), watch)


def pivot_to_the_end(network: Network, parent: Indices, supply: Integers) -> Tree:
    descent = Descent(network, parent, supply, QUIET_DEGREE)
    while descent.run(np.inf):
        pass
    return descent.tree


def _warm_start(task: Task, start: Indices) -> Descent | None:
    """Pivots from the caller's tree, unless its cost falls so fast that it must be far from the optimum."""
    descent = task.descent(start)
    cost = descent.cost
    if descent.run(TRIAL) and cost - descent.cost > SETTLED * TRIAL * cost:
        return None
    return descent


def _cold_start(task: Task) -> Indices:
    """Try the likelier of the copies and the flood first, and the other if it does not pay."""
    level = task.level
    flood_is_untried = True
    for parent, passes in _copy_starts(task):
        if passes > DEAR_COPY and flood_is_untried and 4 * len(parent) <= level.n:
            flooded, is_finished = _flood_start(task)
            if is_finished:
                return flooded
            flood_is_untried = False
    return parent


def _copy_starts(task: Task) -> Iterator[tuple[Indices, float]]:
    """A start for each copy, from the simplest up to the task itself, and the passes that the copy before it took."""
    level, supply, roots = task
    has_geometry = not level.is_shallow and np.count_nonzero(supply) > FEW_LOADED
    copy = level.simpler if has_geometry or level.is_dense else None
    if copy is None:
        yield _flood_start(task)[0], 0
        return
    simpler = Task(copy.level, restrict(copy.group, copy.level.n, supply), copy.group[roots])
    for start in _copy_starts(simpler):
        yield start
    descent = simpler.descent(start[0])
    while descent.run(np.inf, enough=copy.level.n // ROUGH):
        pass
    parent = copy.lift(descent.tree)
    move_roots(parent, roots)
    yield parent, descent.passes


def _flood_start(task: Task) -> tuple[Indices, bool]:
    """Flood coarsely, and then finely if that was cheap. Also returns whether the flood came to its end."""
    ticks, supply = task.level.ticks, task.supply
    # Between few loaded nodes a flood takes few rounds, however fine its ticks are.
    count = min(max(len(supply) / (8 * np.count_nonzero(supply) + 1), 1), 64)
    found = ticks.flood(ticks.size(count), supply, task.roots)
    if found.is_finished and found.passes < CHEAP_FLOOD and count < 16 and ticks.size(4 * count) < ticks.size(count):
        finer = ticks.flood(ticks.size(4 * count), supply, task.roots)
        return (finer if finer.is_finished else found).parent, True
    return found.parent, found.is_finished


def _finish(task: Task, descent: Descent, watch: Watcher | None) -> Tree:
    """Pivot to the end. Where a few ticks hold the lengths exactly, a flood may cut a long tail of rounds short."""
    ticks, patience = task.level.ticks, PATIENCE if task.level.ticks.are_few else np.inf
    while not descent.proved and descent.run(patience - descent.passes):
        if watch:
            watch(descent.cost)
        if descent.passes >= patience:
            found = ticks.flood(ticks.finest, task.supply, task.roots, descent.tree)
            patience = np.inf if found.is_finished else 2 * (descent.passes + found.passes)
            descent = task.descent(found.parent) if found.is_finished else descent
    return descent.tree

"""An optimal tree for integer lengths, from a few strategies that hand over to each other when they stop paying.

A start comes from the caller, from simpler copies of the graph, or from a flood. Pivots then go on until the potential
proves the tree optimal. Each choice rests on work counted, in passes over the graph, and never on time: one input
gives one tree.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._core.forest import breadth_first, move_roots
from .._core.network import Indices, Integers, Network
from .coarsening import restrict
from .cycles import Tree
from .descent import Descent
from .levels import COARSEST, Copy, Level
from .ticks import Flooded
from .pivots import QUIET_DEGREE
from .small import small_tree

Watcher = Callable[[float], None]  # is told the cost so far

FEW_LOADED = 200  # nodes; a flood between so few takes few rounds on any graph
ROUGH = 100  # a copy is solved until a round changes under one edge in so many
NODES_PER_PASS = 6000
DEAR_COPY = 50  # passes; a copy that takes more is a poor likeness, and a flood gets a turn
PATIENCE = 80  # passes of pivots, before a flood gets a turn to finish for them
TRIAL = 2  # passes in which a start shows its worth
FAR_OFF = 0.1  # the share of its cost that a poor start loses in them
FAR_OFF_A_FLOOD = 0.004  # the same, where the other choice is one quick, exact flood
SHALLOW_TICKS = 4


class Task(NamedTuple):
    level: Level
    supply: Integers
    roots: Indices

    def descent(self, parent: Indices) -> Descent:
        return Descent(self.level.network, parent, self.supply, self.level.busiest)

    @property
    def has_few_loaded(self) -> bool:
        return bool(np.count_nonzero(self.supply) <= FEW_LOADED)

    @property
    def copy(self) -> Copy | None:
        """The simpler copy to start from, if any."""
        return None if self.has_few_loaded and not self.level.is_dense else self.level.simpler


def search(task: Task, start: Indices | None = None, watch: Watcher | None = None) -> Tree:
    """`start` is a forest that hangs from the task's roots. It is used up."""
    descent = None if start is None else _warm_start(task, start)
    if descent is None and task.level.is_small:
        return small_tree(task.level.ladder, task.supply, task.roots)
    return _finish(task, descent or _cold_start(task), watch)


def pivot_to_the_end(network: Network, parent: Indices, supply: Integers) -> Tree:
    descent = Descent(network, parent, supply, QUIET_DEGREE)
    while descent.run(np.inf):
        pass
    return descent.tree


def _warm_start(task: Task, start: Indices) -> Descent | None:
    flood_is_quick = task.level.is_shallow and task.level.ticks.are_few
    return _on_trial(task.descent(start), FAR_OFF_A_FLOOD if flood_is_quick else FAR_OFF)


def _on_trial(descent: Descent, far_off: float) -> Descent | None:
    """Pivot for a while. A start whose cost falls by over the share `far_off` is far from the optimum, and goes."""
    cost = descent.cost
    return None if descent.run(TRIAL) and descent.cost < (1 - far_off) * cost else descent


def _cold_start(task: Task) -> Descent:
    """Copies where there are any. Else shortest paths to the root where mass has far to go, and else a flood."""
    if task.copy:
        return task.descent(_from_copies(task))
    if not (task.level.is_shallow or task.has_few_loaded):
        descent = task.descent(task.level.ticks.shortest_paths(task.roots))
        if not descent.run(2 * TRIAL) or _on_trial(descent, FAR_OFF):
            return descent
    return task.descent(_flood(task).parent)


def _from_copies(task: Task) -> Indices:
    """Solve ever finer copies roughly, each from the last. If one is dear while it is still small, try a flood."""
    tasks = [task]
    while copy := tasks[-1].copy:
        _, supply, roots = tasks[-1]
        tasks.append(Task(copy.level, restrict(copy.group, copy.level.n, supply), copy.group[roots]))
    simpler, flood_is_untried = tasks.pop(), True
    if simpler.level.n <= COARSEST:
        parent = breadth_first(simpler.level.network.offset, simpler.level.network.neighbor, simpler.roots)[0]
    else:
        parent = _flood(simpler).parent
    thorough = task.level.n / NODES_PER_PASS
    for finer in reversed(tasks):
        descent = simpler.descent(parent)
        while descent.passes < thorough and descent.run(thorough - descent.passes):
            pass
        while not descent.proved and descent.run(np.inf, enough=simpler.level.n // ROUGH):
            pass
        if flood_is_untried and descent.passes > DEAR_COPY and 4 * simpler.level.n <= task.level.n:
            flood_is_untried = False
            if (found := _flood(task)).is_finished:
                return found.parent
        assert finer.level.simpler
        simpler, parent = finer, finer.level.simpler.lift(descent.tree)
        move_roots(parent, finer.roots)
    return parent


def _flood(task: Task) -> Flooded:
    """Rounds grow with the ticks along the way that mass goes. So ticks are fine only if ways are short, or few."""
    level, supply, roots = task
    count = max(len(supply) / (8 * np.count_nonzero(supply) + 1), SHALLOW_TICKS if level.is_shallow else 1)
    return level.ticks.flood(level.ticks.size(min(count, 64)), supply, roots)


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

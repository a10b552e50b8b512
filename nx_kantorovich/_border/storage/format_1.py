"""Open the pickles of release 0.1.0, which name the private modules and classes of that release.

This module answers to the names of those modules. Its classes stand in for theirs, and all that they are given goes
through the checks of format 2.
"""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from ..graphs import snapshot
from .graphs import load_graph, reading, require
from .solutions import Solved, read_solved

OLD_MODULES = {"_convert": ("prepared", "results"), "_solver": ("exact", "load", "plans", "topology")}
TARGET = 2  # the format of the states that are made here


class Transport:
    """Takes whatever attributes the pickle gives it."""


Optimum = Transport


class Load(NamedTuple):
    supply: Any
    unit: Any
    noise: Any
    leeway: Any


class Plan(NamedTuple):
    source: Any
    target: Any
    amount: Any
    distance: Any


class Topology(NamedTuple):
    offset: Any
    neighbor: Any
    out: Any
    back: Any = None

    def upgrade(self, old: dict[str, Any]) -> snapshot.PreparedGraph:
        """The graph whose snapshot held these arrays."""
        with reading("PreparedGraph", TARGET):
            state = {name: old[name] for name in ("directed", "attributes", "closed", "keys", "weight_attribute")}
            state |= self._asdict() | {"labels": old["_labels"]}
            # A line has the shape of a matrix, but a grid's closed arcs were one empty array, twice.
            is_grid = old["_labels"] is None and (len(old["shape"]) > 1 or old["closed"][0] is old["closed"][1])
            state = self._as_grid(old["shape"]) if is_grid else state
        graph = load_graph(TARGET, state)
        with reading("PreparedGraph", TARGET):
            network = graph._snapshot.topology.network
            require(all(map(np.array_equal, self[:3], network)), "its edges are not those of a grid")
        return graph

    def _as_grid(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """The first cell has an arc along each axis that is longer than 1, the last axis first."""
        require(math.prod(shape) == len(self.offset) - 1, "its shape does not fit its nodes")
        lengths = list(self.out[: self.offset[1]])
        spacing = [lengths.pop() if side > 1 else 1.0 for side in shape]
        return {"directed": False, "shape": shape, "spacing": spacing} | dict.fromkeys(
            ("radius", "mask", "cost", "axes")
        )


_unpickle = Topology


class Forest(NamedTuple):
    parent: Any
    flow: Any
    unit: Any


class Snapshot:
    def __setstate__(self, old: dict[str, Any]) -> None:
        self.graph = old["topology"].upgrade(old)


def PreparedGraph(old: Snapshot) -> snapshot.PreparedGraph:
    return old.graph


def upgrade_solution(old: dict[str, Any]) -> tuple[Solved, dict[str, Any]]:
    """The parts of a solution, and the views that it had built."""
    with reading("Solution", TARGET):
        transport = vars(old["_transport"])
        state = {name: old[f"_{name}"] for name in ("roots", "unmatched_cost", "mu", "nu", "tolerance")}
        state |= transport["load"]._asdict() | {"parent": transport["parent"], "order": transport["order"]}
        state |= {"graph": old["_graph"].graph, "exact_masses": None, "potential": transport.get("stages")}
        return read_solved(state), {name: view for name, view in old.items() if not name.startswith("_")}


for _folder, _files in OLD_MODULES.items():
    for _name in (_folder, *(f"{_folder}.{file}" for file in _files)):
        sys.modules[f"nx_kantorovich.{_name}"] = sys.modules[__name__]

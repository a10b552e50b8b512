"""Open the pickles of release 0.1.0, which name the private classes of that release.

Those in its `_solver` package are read into the stand-ins here, and all goes through the constructors of format 2. Four
more names must stay where they are: `solution.Solution` and `_convert.prepared.Snapshot`, which hand their old states
to this module; `_convert.prepared.PreparedGraph`, called with that snapshot; and `_convert.results.Forest`, called with
three values and then dropped.
"""

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from ._convert.stored_graphs import reading, require
from .stored import load_graph, load_solution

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

    def upgrade(self, old: dict[str, Any]) -> dict[str, Any]:
        """Today's state of the snapshot that held these arrays."""
        with reading("PreparedGraph", TARGET):
            state = {name: old[name] for name in ("directed", "attributes", "closed", "keys", "weight_attribute")}
            state |= self._asdict() | {"labels": old["_labels"]}
            # A line has the shape of a matrix, but a grid's closed arcs were one empty array, twice.
            is_grid = old["_labels"] is None and (len(old["shape"]) > 1 or old["closed"][0] is old["closed"][1])
            state = self._as_grid(old["shape"]) if is_grid else state
        graph = load_graph(TARGET, state)._snapshot
        with reading("PreparedGraph", TARGET):
            require(all(map(np.array_equal, self[:3], graph.topology.network)), "its edges are not those of a grid")
        return graph.__getstate__()

    def _as_grid(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """The first cell has an arc along each axis that is longer than 1, the last axis first."""
        require(math.prod(shape) == len(self.offset) - 1, "its shape does not fit its nodes")
        lengths = list(self.out[: self.offset[1]])
        spacing = [lengths.pop() if side > 1 else 1.0 for side in shape]
        return {"directed": False, "shape": shape, "spacing": spacing} | dict.fromkeys(
            ("radius", "mask", "cost", "axes")
        )


_unpickle = Topology


def upgrade_solution(old: dict[str, Any]) -> dict[str, Any]:
    """Today's attributes of a solution, with the views that it had built."""
    with reading("Solution", TARGET):
        transport = vars(old["_transport"])
        state = {name: old[f"_{name}"] for name in ("roots", "unmatched_cost", "mu", "nu", "tolerance")}
        state |= transport["load"]._asdict() | {"parent": transport["parent"], "order": transport["order"]}
        state |= {"graph": old["_graph"].prepared(), "exact_masses": None, "potential": transport.get("stages")}
    return vars(load_solution(TARGET, state)) | {name: view for name, view in old.items() if not name.startswith("_")}


for _module in ("exact", "load", "plans", "topology"):
    sys.modules[f"{__name__}.{_module}"] = sys.modules[__name__]

"""Values by node, however they are given. Nothing here asks whether they are masses."""

from collections.abc import Hashable, Iterator, MappingView, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._core.network import NONE, Floats, Indices
from ..arrays.containers import contents_of, is_mapping
from ..arrays.numbers import LEAVE_OUT, Describe, Missing, Values, floats_or_nan, parse
from ..arrays.record import Frame, objects
from ..arrays.sparse import Entries
from ..graphs.reading import flatten, list_names
from ..graphs.snapshot import Snapshot
from .alignment import Places, align, align_keys


class Keyed(NamedTuple):
    """Unchecked values on distinct nodes. They may be masked, and may share memory with what the user gave."""

    where: Indices | None  # None for every node, in order
    values: Values
    tolerance: float = 0.0  # of a type that `values` no longer shows
    advice: str = LEAVE_OUT  # for a value that is missing
    frame: Frame | None = None
    unit: Hashable | None = None

    def describe(self, graph: Snapshot, what: str) -> Describe:
        return lambda at: f"{what} at node {graph.nodes[at if self.where is None else self.where[at]]!r}"


def read_values(graph: Snapshot, given: Any, name: str, *, arrays: bool, masses: bool = True) -> Keyed:
    """`arrays` says whether the caller knows the order of the nodes.

    The closed cells of a grid are left out. If the values are `masses`, those cells must be empty.
    """
    if isinstance(given, str):
        return _read_attribute(graph.attributes or [], given, name)
    if is_mapping(given):
        given = given if type(given) is dict else dict(given.items())
        keys = align_keys(graph, given, f"In {name}, the key")
        return Keyed(*on_nodes(graph, keys, None, list(given.values()), name if masses else None))
    contents = contents_of(given, name)
    if contents is None or (contents.values.shape == () and graph.n > 1):
        raise not_keyed(given, name)
    if (places := align(graph, contents, name, arrays=arrays)) is None:
        raise not_keyed(given, name, dense=isinstance(contents.values, np.ndarray))
    if isinstance(contents.values, Entries):
        row = contents.values.rows(0)
        positions, values = row.indices, row.data
    else:
        positions, values = None, contents.values.ravel()
    where, values = on_nodes(graph, places, positions, values, name if masses else None)
    return Keyed(where, values, contents.tolerance, contents.advice(name), places.frame, contents.unit)


def not_keyed(given: Any, name: str, dense: bool = False) -> TypeError:
    if isinstance(given, Iterator | MappingView | nx.reportviews.NodeDataView):
        return TypeError(
            f"{name} is a {type(given).__name__}. Pass dict({name}) if it holds pairs of a node and a mass, or "
            f"dict(zip(G, {name})) if it holds masses in the order of the nodes."
        )
    return TypeError(
        f"{name} must map nodes to masses, or name a node attribute; it is of type {type(given).__name__}. "
        "For one node, write {node: 1}. Arrays in the order of the nodes need a graph from prepare(G)"
        + (", or keys from dict(zip(G, values))." if dense else ".")
    )


def keyed_values(graph: Snapshot, given: Any, name: str, arrays: bool) -> tuple[Indices | None, Floats]:
    """The nodes that are given a value (None for all, in order), and those values. A missing one is NaN."""
    keyed = read_values(graph, given, name, arrays=arrays, masses=False)
    return keyed.where, floats_or_nan(keyed.values, keyed.describe(graph, f"The value of {name}"))


def on_nodes(
    graph: Snapshot, places: Places, positions: np.ndarray | None, values: Values, measure: str | None
) -> tuple[Indices | None, Values]:
    """The nodes at these flat positions (None for all), and their values. A `measure` is empty on closed cells."""
    if places.nodes is None:
        return None if positions is None else positions.astype(np.uint32), values
    where = places.nodes if positions is None else places.nodes[positions]
    if graph.cells is None or not (closed := where == NONE).any():
        return where, values
    held = values if isinstance(values, np.ndarray) else objects(values)
    if measure is not None and (loaded := _are_masses(held[closed])).any():
        at = int(np.flatnonzero(closed)[loaded.argmax()])
        cell = places.cell(graph, at if positions is None else int(positions[at]))
        raise ValueError(
            f"{measure} has the mass {held[at]} on the cell {cell!r}, which is closed. Give closed cells 0 or NaN, "
            "or open this one in the grid's mask or cost."
        )
    return where[~closed], held[~closed]


def _are_masses(values: np.ndarray) -> np.ndarray:
    """Which values are not 0, NaN, masked or otherwise missing."""
    if values.dtype.kind in "biuf":
        return np.ma.filled((values != 0) & (values == values), False)
    return np.fromiter(map(_is_mass, values), bool)


def _is_mass(value: Any) -> bool:
    try:
        number = parse(value, "")
    except ValueError as error:
        return not isinstance(error, Missing)
    return number == number != 0


def keys_of(given: Any, name: str) -> list[Hashable]:
    """The labels of a measure that has no graph to lie on."""
    if is_mapping(given):
        return list(given)
    contents = contents_of(given, name)
    if contents is None or len(contents.axes) != 1 or (labels := contents.labels(0)) is None:
        raise TypeError(f"{name} must map nodes to masses, as a dict does; it is of type {type(given).__name__}.")
    return list(labels)


def _read_attribute(attributes: Sequence[dict[Hashable, Any]], attribute: str, name: str) -> Keyed:
    where = [node for node, held in enumerate(attributes) if attribute in held]
    if not where:
        raise ValueError(
            f"No node has the attribute {attribute!r}, given for {name}. Nodes have: "
            f"{list_names(set(flatten(attributes)))}. Name one of those, or pass a mapping with nodes as keys."
        )
    values = [attributes[node][attribute] for node in where]
    return Keyed(np.array(where, np.uint32), values, advice="Remove the attribute from that node, or give it 0.")

"""Which node each value of a container belongs to: by its label, or else by its position."""

import itertools
import math
from collections.abc import Collection, Hashable, Iterator, MappingView, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._core.network import NONE, Indices
from ..arrays.axes import Frame, check_frames
from ..arrays.containers import BIOM, FRAME, SERIES, Contents, Dialect, offers
from ..graphs.snapshot import Snapshot, not_a_node


class Places(NamedTuple):
    nodes: Indices | None  # at each flat position, or NONE on a closed cell; None if positions are nodes
    labels: Collection[Hashable] | None = None  # None if positions count
    frame: Frame | None = None

    def cell(self, graph: Snapshot, position: int) -> Hashable:
        if self.labels is not None:
            return next(itertools.islice(self.labels, position, None))
        cell = tuple(map(int, np.unravel_index(position, graph.shape)))
        return cell if len(cell) > 1 else cell[0]


def place_keys(graph: Snapshot, keys: Collection[Hashable], role: str) -> Places:
    """`role` starts the message of an error, as in "In mu, the key"."""
    if graph.cells is None:
        return Places(graph.locate_all(keys, len(keys), role), keys)
    nodes = _look_up(graph.index, keys)
    for key in itertools.compress(keys, nodes == NONE):
        if not _is_cell(graph, key):
            raise not_a_node(key, role, graph.nodes)
    return Places(nodes, keys)


def place(graph: Snapshot, contents: Contents, given: Any, name: str, *, arrays: bool, table: bool = False) -> Places:
    """Place one measure, or each row of a table. `arrays` says whether the caller knows the order of the nodes."""
    shape, axes = contents.values.shape[table:], contents.axes[table:]
    long = [axis for axis, side in enumerate(shape) if side != 1]
    is_map = len(long) > 1 or (arrays and len(shape) > 1 and shape == graph.shape)
    if axes and not is_map:
        for axis in long or reversed(range(len(shape))):
            if places := _place_along(graph, contents, axis + table, name, arrays, table):
                return places
    if not arrays:
        raise not_keyed(given, name, dense=not table and isinstance(contents.values, np.ndarray))
    frame = Frame(tuple(axes[axis] for axis in long), contents.dialect.align, name) if axes else None
    if frame and graph.frame:
        check_frames(graph.frame, frame, "the grid's mask or cost", name)
    return Places(_by_position(graph, shape, given, name, table), None, frame)


def _place_along(graph: Snapshot, contents: Contents, axis: int, name: str, arrays: bool, table: bool) -> Places | None:
    """By the labels of the axis that runs over the nodes. None if it has none, or they let positions count."""
    labels, dialect, shape = contents.labels(axis), contents.dialect, contents.values.shape[table:]
    if dialect.drop == FRAME.drop and axis == 0:  # the one column of a table
        dialect = dialect._replace(merge=SERIES.merge, drop=SERIES.drop)
    nodes = _match(graph, labels or [], dialect)
    if labels is not None and _all_placed(graph, labels, nodes):
        return _by_label(labels, nodes, name, dialect)
    if table:
        _refuse_transposed(graph, contents, name)
    if labels is None or (len(labels) == 1 and len(shape) > 1):
        return None
    fits = arrays and len(labels) in (graph.n, math.prod(graph.shape))
    strict = dialect.always_by_label and len(shape) == 1 and (table or not _are_bins(graph, labels))
    if strict or not fits or _look_like_nodes(graph, labels, nodes):
        raise _stray_label(graph, labels, nodes, name, dialect, fits)
    return None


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


def _by_position(graph: Snapshot, shape: tuple[int, ...], given: Any, name: str, table: bool) -> Indices | None:
    """Axes of length 1 do not count, so a sparse row or an image with one channel fits."""
    sides, cells = [side for side in shape if side != 1], math.prod(graph.shape)
    if math.prod(shape) == graph.n and len(sides) <= 1:
        return None
    if math.prod(shape) == cells and (len(sides) <= 1 or sides == [side for side in graph.shape if side != 1]):
        if graph.cells is None:
            return None
        nodes = np.full(cells, NONE)
        nodes[graph.cells] = np.arange(graph.n)
        return nodes
    advice = ""
    if offers(given, "getbands"):
        advice = f" Pass {name}.convert('F')." if len(shape) > 2 else " An image's shape is (height, width)."
    what = f"Each row of {name}" if table else name
    raise ValueError(f"{what} has the shape {shape}, but the graph takes arrays of shape {graph.shape}.{advice}")


def _look_up(index: dict[Any, int], labels: Collection[Hashable]) -> Indices:
    return np.fromiter(map(index.get, labels, itertools.repeat(int(NONE))), np.uint32, len(labels))


def _match(graph: Snapshot, labels: Sequence[Hashable], dialect: Dialect) -> Indices:
    nodes = _look_up(graph.index, labels)
    if dialect.text_labels and (nodes == NONE).any():
        spelled = _spellings(graph)
        if len(spelled) == graph.n:
            return np.where(nodes == NONE, _look_up(spelled, labels), nodes)
    return nodes


def _spellings(graph: Snapshot) -> dict[str, int]:
    return dict(zip(map(str, graph.nodes), range(graph.n), strict=True))


def _is_cell(graph: Snapshot, label: Any) -> bool:
    cell = (label,) if len(graph.shape) == 1 else label
    return (
        graph.cells is not None
        and isinstance(cell, tuple)
        and len(cell) == len(graph.shape)
        and all(isinstance(at, Integral) and 0 <= int(at) < side for at, side in zip(cell, graph.shape, strict=True))
    )


def _all_placed(graph: Snapshot, labels: Sequence[Hashable], nodes: Indices) -> bool:
    return all(_is_cell(graph, labels[at]) for at in np.flatnonzero(nodes == NONE).tolist())


def _by_label(labels: Sequence[Hashable], nodes: Indices, name: str, dialect: Dialect) -> Places:
    ordered = np.sort(nodes[nodes != NONE])
    if len(repeats := ordered[1:][ordered[1:] == ordered[:-1]]):
        how = f", as with {dialect.merge.format(name)}" if dialect.merge else ""
        label = labels[int(np.argmax(nodes == repeats[0]))]
        raise ValueError(f"In {name}, the label {label!r} is repeated. Add its masses up{how}.")
    return Places(nodes, labels)


def _are_bins(graph: Snapshot, labels: Sequence[Any]) -> bool:
    """Whether these are rising coordinates, times or intervals along a grid of one axis, as a histogram has."""
    if graph.grid is None or len(graph.shape) > 1 or any(isinstance(label, Integral | str) for label in labels):
        return False
    try:
        return all(a < b for a, b in itertools.pairwise(labels))
    except TypeError:
        return False


def _look_like_nodes(graph: Snapshot, labels: Sequence[Hashable], nodes: Indices) -> bool:
    """Whether labels that are not all nodes were meant to be, so that their positions would mislead."""
    if all(isinstance(label, str) for label in labels) and (nodes == NONE).all():
        nodes = _look_up(_spellings(graph), labels)
    if ((nodes == NONE) | (nodes == np.arange(len(nodes)))).all():
        return False
    if not all(isinstance(label, Real) for label in labels):
        return True
    steps = np.diff(np.array(labels, float))  # coordinates along a line may happen to equal the numbers of some nodes
    is_numbered = graph.grid is not None or graph.nodes == tuple(range(graph.n))
    return not (is_numbered and ((steps > 0).all() or (steps < 0).all()))


def _stray_label(
    graph: Snapshot, labels: Sequence[Hashable], nodes: Indices, name: str, dialect: Dialect, fits: bool
) -> nx.NodeNotFound:
    stray = next(labels[at] for at in np.flatnonzero(nodes == NONE).tolist() if not _is_cell(graph, labels[at]))
    message = str(not_a_node(stray, f"In {name}, the label", graph.nodes))
    if (nodes != NONE).any() and dialect.drop:
        message += f" To leave it out, pass {dialect.drop.format(name, stray)}."
    elif fits and dialect is not BIOM:
        message += f" If the values are in the order of the nodes, pass np.asarray({name})."
    return nx.NodeNotFound(message)


def _refuse_transposed(graph: Snapshot, contents: Contents, name: str) -> None:
    """The columns of this table are not all nodes. Raise if its rows are the nodes instead."""
    rows, columns, dialect = contents.labels(0), contents.labels(-1), contents.dialect
    if not rows or contents.values.shape[1:] != (contents.values.shape[-1],):
        return
    found = _match(graph, rows, dialect) != NONE
    numbered = rows == list(range(len(rows)))  # as rows are when nobody has named them
    if dialect.always_by_label:
        transposed = found.any() and (_match(graph, columns or [], dialect) == NONE).all()
        transposed &= not numbered or contents.values.shape[1] != graph.n or len(rows) == graph.n
    elif contents.values.shape[1] != graph.n:
        transposed = found.all()
    else:
        named = bool(columns) and all(isinstance(label, str) for label in columns or [])
        measured = bool(columns) and isinstance(rows[0], int) and all(type(label) is float for label in columns or [])
        transposed = found.all() and len(rows) == graph.n and (named or not (numbered or measured))
    if transposed:
        how = dialect.transpose.format(name)
        raise nx.NodeNotFound(f"{name} holds its nodes where its measures belong. Pass its transpose, {how}.")

"""Read where to draw each node."""

import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._border.arrays.containers import contents_of
from .._border.arrays.duck import offers
from .._border.arrays.record import Contents
from .._border.graphs.snapshot import Snapshot
from .._border.measures.alignment import check_order
from .._core.network import Floats, Integers

Positions: TypeAlias = Mapping[Any, Any] | ArrayLike | None

LEAST_FOR_IMAGE = 2500  # nodes; past this, dots and arrows for each are too small to see
LEAST_FILLED = 0.1  # of their bounding box, for (row, column) labels to count as pixels


class Cells(NamedTuple):
    """The place of each node in an image. Several nodes share a pixel where a grid has more than two axes."""

    rows: Integers
    columns: Integers
    shape: tuple[int, int]
    corner: tuple[int, int] = (0, 0)  # the row and column by which the first pixel is known
    aspect: float = 1.0  # the height of a pixel over its width


def given_points(graph: Snapshot, pos: Positions) -> Floats | None:
    """One row for each node: from `pos`, or the attributes `pos` or `x` and `y`. None if there are none."""
    if pos is not None:
        return _finite(graph, _read_pos(graph, pos), "Give it finite coordinates in pos.")
    for read in (lambda held: held["pos"], lambda held: (held["x"], held["y"])) if graph.attributes else ():
        try:
            points = np.array([_point(read(held)) for held in graph.attributes or ()])
        except (LookupError, TypeError, ValueError):
            continue
        return _finite(graph, points, "Mend its attributes, or pass pos=.")
    return None


def _read_pos(graph: Snapshot, pos: Any) -> Floats:
    if not isinstance(pos, Sequence) and (contents := contents_of(pos, "pos")):
        pos = _keyed_if_labelled(graph, contents)
    if isinstance(pos, str) or not offers(pos, "__getitem__", "__contains__"):
        raise TypeError(f"pos must map nodes to positions, or be an array of them; it is of type {type(pos).__name__}.")
    if isinstance(pos, np.ndarray) and pos.dtype.kind in "iuf" and pos.ndim > 1 and pos.shape[-1] > 1:
        pos = np.asarray(np.ma.filled(pos.astype(float), np.nan))[..., :2]
        if pos.shape[:-1] == graph.shape:
            check_order(graph, pos.T, "pos")
            return pos.reshape(-1, 2)[slice(None) if graph.cells is None else graph.cells]
    if isinstance(pos, Sequence | np.ndarray):
        if len(pos) == graph.n:
            check_order(graph, pos, "pos")
            return _each_point(graph.nodes, pos)
        if not all(isinstance(node, Integral) and 0 <= int(node) < len(pos) for node in graph.nodes):
            raise ValueError(f"pos has {len(pos):,} rows for {graph.n:,} nodes. It needs (x, y) for each, in order.")
    elif (lacking := next((node for node in graph.nodes if node not in pos), None)) is not None:
        raise ValueError(f"pos has no position for node {lacking!r}.")
    return _each_point(graph.nodes, [pos[node] for node in graph.nodes])  # as networkx reads it


def _keyed_if_labelled(graph: Snapshot, contents: Contents) -> Any:
    """A dict if the rows of a table are labelled with nodes, or else all its columns are; otherwise an array."""
    values = contents.dense()
    if not contents.axes or values.ndim > 2:
        return values
    nodes, others = graph.index.keys(), [held.tolist() for held in contents.axes[0].others.values() if held.ndim == 1]
    rows, columns = list(contents.labels(0) or []), list(contents.labels(-1) or [])
    rows = next((labels for labels in (rows, *others) if nodes <= set(labels)), rows)
    if not nodes <= set(rows) and nodes <= set(columns):
        return dict(zip(columns, values.T, strict=True))
    if values.ndim == 2 and {"x", "y"} <= set(columns):
        values = values[:, [columns.index("x"), columns.index("y")]]
    return dict(zip(rows, values, strict=True)) if any(map(nodes.__contains__, rows)) else values


def _each_point(nodes: Sequence[Hashable], values: Any) -> Floats:
    points = []
    for node, value in zip(nodes, values, strict=True):
        try:
            points.append(_point(value))
        except (LookupError, TypeError, ValueError):
            raise ValueError(
                f"The position of node {node!r} is {value!r}. It must be a pair of numbers, or text such as '27,18'."
            ) from None
    return np.array(points)


def _point(value: Any) -> tuple[float, float]:
    """From numbers, or from text as Graphviz writes it: "27,18", perhaps in quotes and pinned with a "!"."""
    x, y, *_ = re.split(r"[,\s]+", value.strip("\"'!()[] \n")) if isinstance(value, str) else value
    return _coordinate(x), _coordinate(y)


def _coordinate(value: Any) -> float:
    try:
        return float(value)
    except TypeError:  # None, a duration, or an array of one number
        return np.asarray(value, float).item()


def _finite(graph: Snapshot, points: Floats, advice: str) -> Floats:
    finite = np.isfinite(points).all(axis=1)
    if not finite.all():
        at = int(finite.argmin())
        raise ValueError(f"The position of node {graph.nodes[at]!r} is {tuple(points[at].tolist())}. {advice}")
    return points


def grid_cells(graph: Snapshot) -> Cells | None:
    """The cells of a prepared grid, on its last two axes that are longer than 1. None for a small one that has more."""
    if graph.grid is None and len(graph.shape) == 1:
        return None
    long_axes = [axis for axis, side in enumerate(graph.shape) if side > 1]
    if len(long_axes) > 2 and graph.n <= LEAST_FOR_IMAGE:
        return None
    places = np.unravel_index(np.arange(graph.n) if graph.cells is None else graph.cells, graph.shape)
    if len(graph.shape) == 1:
        return Cells(np.zeros_like(places[0]), places[0], (1, graph.shape[0]))
    down, across = long_axes[-2:] if len(long_axes) > 1 else np.sort(np.argsort(graph.shape)[-2:])
    height, width = (1, 1) if graph.grid is None else (graph.grid.spacing[down], graph.grid.spacing[across])
    aspect = height / width if height and width else 1.0
    return Cells(places[down], places[across], (graph.shape[down], graph.shape[across]), aspect=aspect)


def labelled_places(graph: Snapshot) -> Floats | None:
    """The rows and columns of nodes that are labelled with them."""
    if all(isinstance(node, tuple) and len(node) == 2 for node in graph.nodes) and all(
        issubclass(kind, Real)
        for kind in {type(part) for node in graph.nodes for part in node}  # type: ignore[attr-defined]
    ):
        return _finite(graph, np.array(graph.nodes, float), "Pass pos=.")
    return None


def as_cells(places: Floats) -> Cells | None:
    """Whole rows and columns that fill enough of their bounding box are the pixels of an image."""
    corner, shape = places.min(axis=0), np.ptp(places, axis=0) + 1
    if (places % 1).any() or len(places) < LEAST_FILLED * shape.prod():
        return None
    rows, columns = (places - corner).astype(np.int64).T
    return Cells(rows, columns, (int(shape[0]), int(shape[1])), (int(corner[0]), int(corner[1])))

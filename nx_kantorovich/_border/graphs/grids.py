"""Read a grid: its shape, its spacing, the reach of its edges, and its closed and costly cells."""

import math
import operator
from typing import Any

import numpy as np

from ..._core.grids import Grid
from ..._core.network import Flags, Floats
from ..._core.topology import Topology
from ..arrays.axes import Frame, check_frames
from ..arrays.containers import Axis, Contents, contents_of, offers
from ..arrays.numbers import as_array, read_lengths
from .snapshot import MOST_EDGES, Snapshot, check_size

MOST_CELLS = 2**32 - 1  # open or closed; flat indices are 32-bit
FARTHEST_COUNTED = 2**15  # a grid with steps this long, and oblique ones, is past the limit of edges
MOST_WAYS_COUNTED = 2**16  # with more, counting the edges among closed cells would take too long
LARGEST_COST = 1e290  # leaves room for the sums along an edge


def read_grid(shape: Any, spacing: Any, radius: Any = None, mask: Any = None, cost: Any = None) -> Snapshot:
    shape = _read_shape(shape)
    if (mask is None and cost is None) or not 0 < math.prod(shape) <= MOST_CELLS:
        check_size(math.prod(shape))
    spacing, radius = _read_spacing(spacing, len(shape)), _read_radius(radius)
    arrays = {"mask": mask, "cost": cost}
    given = {name: _contents(array, name, shape) for name, array in arrays.items() if array is not None}
    frame = _read_frame(given, shape)
    is_open, cost = _read_cells(given, shape) if given else (None, None)
    grid = Grid(shape, spacing, radius, is_open, cost)
    _check_edges(grid)
    return Snapshot(Topology.from_grid(grid), None, directed=False, shape=shape, frame=frame)


def _read_shape(shape: Any) -> tuple[int, ...]:
    try:
        sides = tuple(map(operator.index, shape if np.iterable(shape) else [shape]))
    except TypeError:
        raise TypeError(f"The shape of a grid is a tuple of integers, such as image.shape; not {shape!r}.") from None
    if not sides or min(sides) < 0:
        raise ValueError(f"A grid needs at least one axis, and no negative side; the shape is {sides}.")
    return sides


def _read_spacing(spacing: Any, axes: int) -> tuple[float, ...]:
    spacing = list(spacing) if np.iterable(spacing) and not isinstance(spacing, str) else [spacing] * axes
    if len(spacing) != axes:
        raise ValueError(f"spacing has {len(spacing)} values for a grid of {axes} axes. Give one, or one each.")
    steps = read_lengths(spacing, lambda axis: f"The spacing along axis {axis}")
    if steps.max() == np.inf:
        raise ValueError(f"The spacing along axis {steps.argmax()} is infinite. It must be finite.")
    return tuple(steps.tolist())


def _read_radius(radius: Any) -> int | None:
    if radius is None:
        return None
    advice = "It counts cells: give an integer of 1 or more, or None for edges along the axes alone."
    if isinstance(radius, bool) or not hasattr(radius, "__index__") or np.ndim(radius):
        raise TypeError(f"radius is {radius!r}. {advice}")
    if radius < 1:
        raise ValueError(f"radius is {radius}. {advice}")
    return operator.index(radius)


def _read_frame(given: dict[str, Contents], shape: tuple[int, ...]) -> Frame | None:
    """The labelled axes of the mask or the cost. As in a measure, those of length 1 do not count."""
    frames = [Frame(held.axes, held.dialect.align, name) for name, held in given.items() if held.axes]
    if len(frames) == 2:
        check_frames(frames[0], frames[1], "mask", "cost")
    if not frames:
        return None
    # Only the measure can be aligned: a prepared grid is no array.
    return Frame(tuple(axis for axis, side in zip(frames[0].axes, shape, strict=True) if side != 1), align="")


def _read_cells(given: dict[str, Contents], shape: tuple[int, ...]) -> tuple[Flags, Floats | None]:
    """The open cells, and the costs, which are 0 on the closed ones. A masked entry closes its cell."""
    is_open, costs = np.ones(shape, bool), None
    for contents in given.values():
        is_open &= ~np.ma.getmaskarray(contents.values)
    if "mask" in given:
        is_open = _as_flags(_numbers(given["mask"], "mask", is_open))
    if "cost" in given:
        costs = _numbers(given["cost"], "cost", is_open)
        is_open &= costs != np.inf
        costs[~is_open] = 0
        _check_costs(costs)
    if not is_open.any():
        raise ValueError(
            "Every cell of the grid is closed, so there is nowhere for mass to be. A cell is open where mask is True "
            "and cost is finite."
        )
    return is_open, costs


def _contents(given: Any, name: str, shape: tuple[int, ...]) -> Contents:
    """A dense array of the grid's shape. On a line, labels that are its cells are matched."""
    contents = contents_of(given, name)
    if contents is None:
        raise TypeError(f"{name} must be an array of the grid's shape, {shape}; it is of type {type(given).__name__}.")
    if len(contents.values.shape) > len(shape):
        contents = _without_bands(contents, shape)
    if contents.values.shape != shape:
        advice = f" Pass {name}.convert('F') for an image in colour." if offers(given, "getbands") else ""
        raise ValueError(f"{name} has the shape {contents.values.shape}, but the grid has the shape {shape}.{advice}")
    labels = contents.labels(0) if len(shape) == 1 else None
    if labels and set(labels) == set(range(len(labels))):
        return contents._replace(values=contents.dense()[np.argsort(np.array(labels))], axes=())
    return contents._replace(values=contents.dense())


def _without_bands(contents: Contents, shape: tuple[int, ...]) -> Contents:
    """In the grid's shape, if only axes of length 1 differ, as the one band of a raster does."""
    long = [axis for axis, side in enumerate(contents.values.shape) if side != 1]
    if [contents.values.shape[axis] for axis in long] != [side for side in shape if side != 1]:
        return contents
    kept = iter(long)
    axes = contents.axes and tuple(Axis() if side == 1 else contents.axes[next(kept)] for side in shape)
    return contents._replace(values=contents.dense().reshape(shape), axes=axes)


def _numbers(contents: Contents, name: str, wanted: Flags) -> Floats:
    """A new array with the numbers in the wanted cells, and 0 in the rest."""
    values, numbers = np.asarray(contents.values)[wanted], np.zeros(wanted.shape)
    if values.dtype.kind not in "biuf":
        cells = np.flatnonzero(wanted)
        advice = "Give it a number. False in mask, or infinity in cost, closes a cell."
        values, _ = as_array(values, lambda at: f"{name} at cell {_cell(cells[at], wanted.shape)}", advice)
    try:
        numbers[wanted] = values + 0  # adding 0 clears the sign of a zero
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for a float. Use a larger unit.") from None
    return numbers


def _as_flags(mask: Floats) -> Flags:
    """Numbers pass for flags if they are 0 and one other value, as in an image of 0 and 255."""
    is_open = mask > 0
    unclear = (mask != 0) & ~(is_open & (mask == mask.max(initial=0, where=is_open)))
    if unclear.any():
        raise ValueError(
            f"mask is {mask[unclear][0]} at cell {_cell(unclear.argmax(), mask.shape)}. It must be True on the cells "
            "that mass may use, and False on the rest, as np.asarray(mask) > 0 is. For cells that are slow, use cost=."
        )
    return is_open


def _check_costs(costs: Floats) -> None:
    bad = ~((costs >= 0) & (costs <= LARGEST_COST))
    if bad.any():
        raise ValueError(
            f"cost is {costs[bad][0]} at cell {_cell(bad.argmax(), costs.shape)}. A cost must lie between 0 and "
            f"{LARGEST_COST}. To close the cell, give it an infinite cost or leave it out of mask=."
        )


def _cell(position: Any, shape: tuple[int, ...]) -> Any:
    cell = tuple(map(int, np.unravel_index(position, shape)))
    return cell if len(cell) > 1 else cell[0]


def _check_edges(grid: Grid) -> None:
    """Refuse too many edges, before they are built, and edges too long for a float."""
    nodes = math.prod(grid.shape) if grid.is_open is None else int(np.count_nonzero(grid.is_open))
    ways, arcs = _count_arcs(grid)
    edges = min(arcs, nodes * ways) // 2
    check_size(nodes, edges if grid.radius is None and grid.is_open is None else 0)
    about = "over " if max(grid.reach) > FARTHEST_COUNTED else "" if grid.is_open is None else "up to "
    if edges > MOST_EDGES and grid.is_open is not None and ways <= MOST_WAYS_COUNTED:
        about, edges = "at least ", (grid.count_arcs(2 * MOST_EDGES) + 1) // 2
    if edges > MOST_EDGES:
        raise ValueError(
            f"With radius={grid.radius}, the grid has {about}{edges:,} edges; the limit is {MOST_EDGES:,}. "
            "Use a smaller radius, or fewer cells."
        )
    dearest = 1.0 if grid.cost is None else float(grid.cost.max())
    with np.errstate(over="ignore"):
        longest = float(grid.lengths.max(initial=0))
    if not longest * dearest < math.inf:
        raise ValueError("An edge of the grid is too long for a float. Give spacing or cost in a larger unit.")


def _count_arcs(grid: Grid) -> tuple[int, int]:
    """The numbers of ways and of arcs with every cell open, found without listing the ways."""
    cells, reaches = math.prod(grid.shape), [min(reach, FARTHEST_COUNTED) for reach in grid.reach]
    if grid.radius is None or np.count_nonzero(reaches) < 2:
        return len(grid.offsets), sum(2 * (cells - cells // side) for side in grid.shape)
    # Count the offsets that each number divides, and take away those with a greater common divisor.
    ways, arcs = [0] * (max(reaches) + 1), [0] * (max(reaches) + 1)
    for divisor in range(max(reaches), 0, -1):
        steps = [reach // divisor for reach in reaches]
        pairs = [side * (2 * k + 1) - divisor * k * (k + 1) for side, k in zip(grid.shape, steps, strict=True)]
        ways[divisor] = math.prod(2 * k + 1 for k in steps) - 1 - sum(ways[2 * divisor :: divisor])
        arcs[divisor] = math.prod(pairs) - cells - sum(arcs[2 * divisor :: divisor])
    return ways[1], arcs[1]

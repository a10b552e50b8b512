"""Read a grid: its shape, its spacing, the reach of its edges, and its closed and costly cells."""

import math
import operator
from typing import Any

import numpy as np

from .._core.grids import Grid
from .._core.network import Flags, Floats
from .._core.topology import Topology
from .numbers import read_lengths, to_float
from .prepared import MOST_EDGES, Snapshot, check_size

MOST_CELLS = 2**32 - 1  # open or closed; flat indices are 32-bit
FARTHEST_COUNTED = 2**15  # a grid with steps this long, and oblique ones, is past the limit of edges
LARGEST_COST = 1e290  # leaves room for the sums along an edge


def read_grid(shape: Any, spacing: Any, radius: Any = None, mask: Any = None, cost: Any = None) -> Snapshot:
    shape = _read_shape(shape)
    if (mask is None and cost is None) or not 0 < math.prod(shape) <= MOST_CELLS:
        check_size(math.prod(shape))
    spacing, radius = _read_spacing(spacing, len(shape)), _read_radius(radius)
    is_open = None if mask is None else _read_mask(mask, shape)
    if cost is not None:
        cost, is_open = _read_cost(cost, shape, is_open)
    if is_open is not None and not is_open.any():
        raise ValueError(
            "Every cell of the grid is closed, so there is nowhere for mass to be. A cell is open where mask is True "
            "and cost is finite."
        )
    grid = Grid(shape, spacing, radius, is_open, cost)
    _check_edges(grid)
    return Snapshot(Topology.from_grid(grid), None, directed=False, shape=shape)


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


def _read_cells(given: Any, name: str, shape: tuple[int, ...]) -> tuple[Floats, Flags]:
    """A new array with a number for each cell, and whether each is there: a masked cell is not, and holds 0."""
    masked = np.ma.asarray(given.toarray() if hasattr(given, "toarray") else given)
    if masked.shape != shape:
        raise ValueError(f"{name} has the shape {masked.shape}, but the grid has the shape {shape}.")
    present, values = ~np.ma.getmaskarray(masked), np.asarray(masked.filled(0))
    if values.dtype.kind not in "biuf":
        numbers = [to_float(value, f"{name} at cell {cell}") for cell, value in np.ndenumerate(values)]
        values = np.reshape(numbers, shape)
    return np.array(values, float, order="C"), present


def _read_mask(mask: Any, shape: tuple[int, ...]) -> Flags:
    """Numbers pass for flags if they are 0 and one other value, as in an image of 0 and 255."""
    values, _ = _read_cells(mask, "mask", shape)
    is_open = values > 0
    unclear = (values != 0) & ~(is_open & (values == values.max(initial=0, where=is_open)))
    if unclear.any():
        raise ValueError(
            f"mask is {values[unclear][0]} at cell {_first(unclear)}. It must be True on the cells that mass may use, "
            "and False on the rest: compare it with a number, as in mask > 0. For cells that are slow, use cost=."
        )
    return is_open


def _read_cost(cost: Any, shape: tuple[int, ...], is_open: Flags | None) -> tuple[Floats, Flags]:
    """The costs, which are 0 on closed cells, and the cells that stay open."""
    values, present = _read_cells(cost, "cost", shape)
    is_open = present & (values != np.inf) & (True if is_open is None else is_open)
    values[~is_open] = 0
    bad = ~((values >= 0) & (values <= LARGEST_COST))
    if bad.any():
        raise ValueError(
            f"cost is {values[bad][0]} at cell {_first(bad)}. A cost must lie between 0 and {LARGEST_COST}. To close "
            "the cell, give it an infinite cost or leave it out of mask=."
        )
    return values + 0.0, is_open  # adding 0.0 clears the sign of a zero


def _first(flags: Flags) -> Any:
    cell = tuple(map(int, np.unravel_index(flags.argmax(), flags.shape)))
    return cell if len(cell) > 1 else cell[0]


def _check_edges(grid: Grid) -> None:
    """Refuse too many edges, before they are built, and edges too long for a float."""
    nodes = math.prod(grid.shape) if grid.is_open is None else int(np.count_nonzero(grid.is_open))
    ways, arcs = _count_arcs(grid)
    edges = min(arcs, nodes * ways) // 2
    check_size(nodes, edges if grid.radius is None else 0)
    if edges > MOST_EDGES:
        about = "over " if max(grid.reach) > FARTHEST_COUNTED else "" if grid.is_open is None else "up to "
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

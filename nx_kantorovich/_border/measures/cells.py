"""Read the closed and the costly cells of a grid."""

import math
from typing import Any

import numpy as np

from ..._core.grids import Grid
from ..._core.network import Flags, Floats
from ..arrays.containers import contents_of
from ..arrays.numbers import as_array
from ..arrays.record import Frame
from ..graphs.grids import grid_snapshot, read_plain_grid
from ..graphs.nodes import Nodes
from ..graphs.snapshot import Snapshot
from .alignment import Places, align
from .coordinates import check_frames

LARGEST_COST = 1e290  # leaves room for the sums along an edge


def read_grid(shape: Any, spacing: Any, radius: Any = None, mask: Any = None, cost: Any = None) -> Snapshot:
    """A missing entry closes its cell."""
    grid = read_plain_grid(shape, spacing, radius, may_close=mask is not None or cost is not None)
    if mask is None and cost is None:
        return grid_snapshot(grid)
    cells = Nodes(math.prod(grid.shape), None, grid.shape, grid)
    (mask, first), (cost, second) = _read_array(cells, mask, "mask"), _read_array(cells, cost, "cost")
    check_frames(first, second, "mask", "cost")
    is_open = np.ones(grid.shape, bool)
    for values in (mask, cost):
        is_open &= True if values is None else ~np.ma.getmaskarray(values)
    if mask is not None:
        is_open = _as_flags(cells, _numbers(cells, mask, "mask", is_open))
    if cost is not None:
        cost = _numbers(cells, cost, "cost", is_open)
        is_open &= cost != np.inf
        cost[~is_open] = 0
        if (bad := ~((cost >= 0) & (cost <= LARGEST_COST))).any():
            raise ValueError(
                f"cost is {cost[bad][0]} at cell {_cell(cells, bad.argmax())}. A cost must lie between 0 and "
                f"{LARGEST_COST}. To close the cell, give it an infinite cost or leave it out of mask=."
            )
    if not is_open.any():
        raise ValueError(
            "Every cell of the grid is closed, so there is nowhere for mass to be. A cell is open where mask is True "
            "and cost is finite."
        )
    frame = first or second  # it keeps no dialect, since a prepared grid is no array that could be aligned
    return grid_snapshot(Grid(grid.shape, grid.spacing, grid.radius, is_open, cost), frame and Frame(frame.axes))


def _read_array(cells: Nodes, given: Any, name: str) -> tuple[np.ndarray | None, Frame | None]:
    """Dense values in the grid's shape. Axes of length 1 do not count, and labels that are no cells are coordinates."""
    if given is None:
        return None, None
    contents = contents_of(given, name)
    if contents is None:
        raise TypeError(f"{name} must be an array of the grid's shape, {cells.shape}, not a {type(given).__name__}.")
    if [side for side in contents.values.shape if side != 1] != [side for side in cells.shape if side != 1]:
        fault = f"{name} has the shape {contents.values.shape}, but the grid has the shape {cells.shape}."
        raise ValueError(fault + contents.dialect.reshape.format(name))
    places = align(
        cells, contents._replace(dialect=contents.dialect._replace(always_by_label=False)), name, arrays=True
    )
    assert places is not None
    values = contents.dense().ravel()
    if places.nodes is None:
        return values.reshape(cells.shape), places.frame
    return values[np.argsort(places.nodes)].reshape(cells.shape), None


def _numbers(cells: Nodes, given: np.ndarray, name: str, wanted: Flags) -> Floats:
    """A new array with the numbers in the wanted cells, and 0 in the rest."""
    values, numbers = np.asarray(given)[wanted], np.zeros(wanted.shape)
    if values.dtype.kind not in "biuf":
        advice = "Give it a number. False in mask, or infinity in cost, closes a cell."
        values, _ = as_array(values, lambda at: f"{name} at cell {_cell(cells, np.flatnonzero(wanted)[at])}", advice)
    try:
        numbers[wanted] = values + 0  # adding 0 clears the sign of a zero
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for a float. Use a larger unit.") from None
    return numbers


def _as_flags(cells: Nodes, mask: Floats) -> Flags:
    """Numbers pass for flags if they are 0 and one other value, as in an image of 0 and 255."""
    is_open = mask > 0
    unclear = (mask != 0) & ~(is_open & (mask == mask.max(initial=0, where=is_open)))
    if unclear.any():
        raise ValueError(
            f"mask is {mask[unclear][0]} at cell {_cell(cells, unclear.argmax())}. It must be True on the cells that "
            "mass may use, and False on the rest, as np.asarray(mask) > 0 is. For cells that are slow, use cost=."
        )
    return is_open


def _cell(cells: Nodes, position: Any) -> Any:
    return Places(None).cell(cells, position)

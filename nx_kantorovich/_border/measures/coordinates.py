"""What the coordinates of arrays that count by position may say against that."""

import itertools
from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ..._core.network import Floats, Integers
from ..arrays.record import Axis, Frame
from ..cautions import warn

EVEN_STEPS, EVEN_TIMES = 1.02, 1.125  # the longest step over the shortest; months count as even
COLOURS = {"band", "bands", "channel", "channels", "color", "colour", "rgb", "rgba"}


def steps_along(labels: Sequence[Any]) -> Floats | None:
    """From each number, time, period or interval to the next, in some unit. None for other labels."""
    if hasattr(labels[0], "mid") or hasattr(labels[0], "ordinal"):
        labels = [getattr(label, "mid", getattr(label, "ordinal", None)) for label in labels]
    try:
        if isinstance(labels[0], Real):
            return np.diff(np.array(labels, float))
        return np.array([step.total_seconds() for step in np.diff(np.fromiter(labels, object))], float)
    except (AttributeError, TypeError, ValueError):
        return None


def is_monotonic(steps: Floats | None) -> bool:
    return steps is not None and bool((steps > 0).all() or (steps < 0).all())


def are_coordinates(labels: Sequence[Any]) -> bool:
    """Whether they run in order, perhaps wrapping round once as months do; or are the stacked axes of a map."""
    if all(isinstance(label, tuple) and len(label) == len(labels[0]) > 0 for label in labels):
        levels = [list(dict.fromkeys(level)) for level in zip(*labels, strict=True)]
        is_whole = np.prod(list(map(len, levels)), dtype=float) == len(labels)
        return bool(is_whole) and list(labels) == list(itertools.product(*levels))
    if (steps := steps_along(labels)) is None:
        return False
    round_trip = np.r_[steps, -steps.sum()]
    return is_monotonic(steps) or (bool(round_trip.all()) and 1 in ((round_trip < 0).sum(), (round_trip > 0).sum()))


def check_on_grid(frame: Frame, shape: Sequence[int], name: str) -> None:
    """A grid takes each axis for even steps in space."""
    for number, (axis, side) in enumerate(zip(frame.axes, shape, strict=True)):
        along, labels = f"along dimension {_name(axis, number)!r}", axis.labels
        is_colour = (
            str(axis.name).lower() in COLOURS or "".join(str(x)[:1] for x in (labels or "")[:3]).lower() == "rgb"
        )
        if is_colour and len(shape) > 2 and side <= 4:
            warn(
                f"{name} has colours {along}, which count as layers of a volume. To say so, pass np.asarray({name}). "
                "For a flat image, add them up or take one, and prepare a grid of that shape."
            )
        if labels is None or isinstance(labels, range) or (steps := steps_along(labels)) is None:
            continue
        is_number = isinstance(labels[0], Real)
        blur = 2.0**-22 * max(abs(labels[0]), abs(labels[-1])) if is_number else 0  # type: ignore[arg-type]
        if not is_monotonic(steps):
            way_out = "sort by them first"
        elif np.abs(steps).max() > (EVEN_STEPS if is_number else EVEN_TIMES) * np.abs(steps).min() + blur:
            way_out = "pass a graph with those steps as lengths, or use prepare_points"
        else:
            continue
        warn(
            f"The coordinates of {name} {along} are not evenly spaced in order, but its values count by position, one "
            f"to a cell. To say so, pass np.asarray({name}). To go by the coordinates, {way_out}."
        )


def check_frames(first: Frame | None, second: Frame | None, first_name: str, second_name: str) -> None:
    """Two arrays must mean the same place by each position. One label in two places is an error; other labels warn."""
    if first is None or second is None or first is second or len(first.axes) != len(second.axes):
        return
    fault, doubt, same_labels = "", "", True
    names, other_names = (tuple(axis.name for axis in frame.axes) for frame in (first, second))
    for number, (a, b) in enumerate(zip(first.axes, second.axes, strict=True)):
        if a.name is not None and a.name != b.name and a.name in other_names:
            fault = f"their dimensions are {names} and {other_names}"
            b = second.axes[other_names.index(a.name)]
        for key in a.others.keys() & b.others.keys():
            if a.others[key].shape == b.others[key].shape and not _are_alike(a.others[key], b.others[key]).all():
                doubt = f"their coordinate {key!r} differs"
        if not a.labels or not b.labels or len(a.labels) != len(b.labels) or a.labels == b.labels:
            continue
        found = _find(b.labels, a.labels)
        differs, moved = found != np.arange(len(found)), (found >= 0) & (found != np.arange(len(found)))
        at = int(moved.argmax() if moved.any() else differs.argmax())
        where = f"along dimension {_name(a, number)!r}, one has {a.labels[at]!r} where the other has {b.labels[at]!r}"
        is_made_up = isinstance(a.labels, range) or isinstance(b.labels, range)
        is_turned = (a.name is None or a.name != b.name) and any(b.labels == axis.labels for axis in first.axes)
        if moved.any() and (found.min() >= 0 or not is_made_up):
            fault = fault or where
        elif is_turned and not is_made_up:
            fault = fault or "the labels of one's rows are those of the other's columns"
            continue
        elif moved.any() or (differs.any() and not is_made_up):
            doubt = where
        same_labels &= set(a.labels) == set(b.labels) or not differs.any()
    if not (fault or doubt):
        return
    dialect = first.dialect if first.dialect.join == second.dialect.join else Frame(()).dialect
    if same_labels:
        how = dialect.reorder and f", as with {dialect.reorder.format(second.owner, first_name)}"
    else:
        how = " by an outer join, with 0 where one has no value, on a grid of that shape"
        how += dialect.join and f", as with {dialect.join.format(first.owner, second.owner)}"
        how += ". If one place has two names, as longitudes 360 apart do, rename and sort instead"
    if fault:
        raise ValueError(
            f"The axes of {first_name} and {second_name} disagree: {fault}. Align them{how}. To go by position "
            "alone, pass np.asarray of each."
        )
    warn(
        f"{first_name} and {second_name} are compared position by position, though {doubt}. To say so, pass "
        f"np.asarray of each. To go by their labels, align them{'' if same_labels else how}."
    )


def _name(axis: Axis, number: int) -> Hashable:
    return number if axis.name is None else axis.name


def _are_alike(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Coordinates may have been stored in another precision."""
    if {a.dtype.kind, b.dtype.kind} <= set("iuf"):
        return np.isclose(a, b, 0, _blur(a), equal_nan=True)
    return (a.astype(object) == b.astype(object)) | ((a != a) & (b != b))


def _blur(coordinates: np.ndarray) -> float:
    known = np.unique(coordinates[np.isfinite(coordinates)].astype(float))
    step = np.diff(known).min(initial=np.inf) if coordinates.ndim == 1 else np.inf
    return min(1e-6 * np.abs(known).max(initial=0), step / 4)


def _find(wanted: Sequence[Hashable], labels: Sequence[Hashable]) -> Integers:
    """The place of each of `wanted` among as many `labels`, its own by preference; or else -1."""
    if all(isinstance(label, Real) for label in (*wanted, *labels)):
        x, y = np.array(labels, float), np.array(wanted, float)
        order = np.argsort(x)
        near = order[np.minimum(np.searchsorted(x[order], y - _blur(x)), len(x) - 1)]
        return np.where(_are_alike(x, y), np.arange(len(x)), np.where(_are_alike(x[near], y), near, -1))
    place = {label: at for at, label in enumerate(labels)}
    return np.array([at if label == labels[at] else place.get(label, -1) for at, label in enumerate(wanted)])

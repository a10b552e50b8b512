"""Whatever people use for numbers, as arrays."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from .._core.network import Floats

Describe = Callable[[int], str]  # names the value at a position, such as "the length of edge (1, 2)"

LARGEST_TOTAL = 2**61  # of integer masses that the kernels take as they are
FLOATS = (float, np.floating)
INTEGERS = (int, np.integer, np.bool_)


def tolerance_of(kind: Any) -> float:
    """How far totals may differ, relatively: the last third of the digits that this float type holds."""
    return max(float(np.finfo(kind).eps), 2.0**-52) ** (2 / 3)


DOUBLE_TOLERANCE = tolerance_of(np.float64)


def parse(value: Any, what: str) -> int | float | Fraction:
    """One number, exactly if it is of an exact type."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, Integral | np.bool_):
            return int(value)
        if isinstance(value, Rational) or (isinstance(value, Decimal) and value.is_finite()):
            return Fraction(value)
        if isinstance(value, str):
            return int(value) if value.strip().isdecimal() else float(value)
        if isinstance(value, Real) or (hasattr(value, "__float__") and not isinstance(value, np.generic | np.ndarray)):
            return float(value)
    except (TypeError, ValueError):
        pass
    problem = "is missing (None)" if value is None else f"is {value!r}, which is not a number"
    raise ValueError(f"{what} {problem}. Give an int, a float, a Fraction, a Decimal or text such as '9.5'.")


def to_float(value: Any, what: str) -> float:
    try:
        return float(parse(value, what))
    except OverflowError:
        raise ValueError(f"{what} is too large for a float. Use a larger unit.") from None


def read_lengths(values: Sequence[Any] | np.ndarray, describe: Describe) -> Floats:
    """Check lengths, and return them as a new float array."""
    lengths = None
    if isinstance(values, np.ndarray):
        plain = values.dtype.kind in "biuf"
    else:
        plain = all(issubclass(kind, (*FLOATS, *INTEGERS, str)) for kind in set(map(type, values)))
    if plain:
        try:
            lengths = (
                np.array(values, float)
                if isinstance(values, np.ndarray)
                else np.fromiter(map(float, values), float, len(values))
            )
        except (ValueError, OverflowError):
            lengths = None  # the slow way names the culprit
    if lengths is None:
        lengths = np.array(_each(to_float, values, describe), float)
    if not lengths.min(initial=0) >= 0:
        at = int(np.argmin(lengths >= 0))
        raise ValueError(f"{describe(at)} is {lengths[at]}. A length must be zero or more; infinity closes the edge.")
    return lengths


def read_masses(values: Sequence[Any] | np.ndarray, describe: Describe) -> tuple[np.ndarray, Any, float]:
    """Check masses. Returns them, their total, and the tolerance of their least precise type.

    The array is of int64 or float64 where that loses nothing, and otherwise holds Python ints and Fractions.
    """
    masses, tolerance = as_array(values, describe)
    largest = masses.max(initial=0)
    if not (masses.min(initial=0) >= 0 and largest < math.inf):
        at = next(at for at, mass in enumerate(masses.tolist()) if not 0 <= mass < math.inf)
        advice = (
            "Leave the node out, or give it 0 (in pandas, .fillna(0))."
            if masses[at] != masses[at]
            else "Masses must be finite, and zero or more."
        )
        raise ValueError(f"{describe(at)} is {masses[at]}. {advice}")
    if masses.dtype.kind in "iu":
        fits = int(largest) * len(masses) < LARGEST_TOTAL or masses.sum(dtype=float) < LARGEST_TOTAL
        masses = masses.astype(np.int64 if fits else object, copy=False)
    if largest > 1e290:
        raise ValueError(f"{describe(int(masses.argmax()))} is over 1e290, too large to add up. Use a larger unit.")
    total = masses.sum()
    return masses, total if masses.dtype == object else total.item(), tolerance


def as_array(values: Sequence[Any] | np.ndarray, describe: Describe) -> tuple[np.ndarray, float]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        if values.dtype.kind == "f":
            return values.astype(float, copy=False), DOUBLE_TOLERANCE if values.itemsize >= 8 else tolerance_of(
                values.dtype
            )
        return values.astype(np.int64) if values.dtype.kind == "b" else values, 0.0
    kinds = set(map(type, values))
    tolerance = max((tolerance_of(kind) for kind in kinds if issubclass(kind, np.floating)), default=0.0)
    if not all(issubclass(kind, FLOATS) for kind in kinds) and kinds != {int}:
        values = _each(parse, values, describe)
    parsed = set(map(type, values))
    if Decimal in kinds or any(issubclass(kind, FLOATS) for kind in parsed):
        tolerance = max(tolerance, DOUBLE_TOLERANCE)
    if any(issubclass(kind, FLOATS) for kind in parsed):
        return np.array(
            values if parsed == kinds and int not in parsed else _each(to_float, values, describe), float
        ), tolerance
    small = parsed <= {int} and min(values, default=0) > -LARGEST_TOTAL and max(values, default=0) < LARGEST_TOTAL
    return np.array(values, np.int64 if small else object), tolerance


def _each(convert: Callable[[Any, str], Any], values: Sequence[Any] | np.ndarray, describe: Describe) -> list[Any]:
    """Convert every value. Only a bad one is described, which is the slow part."""
    converted = []
    for at, value in enumerate(values):
        try:
            converted.append(value if type(value) is float else convert(value, ""))
        except ValueError as error:
            raise ValueError(f"{describe(at)}{error}") from None
    return converted

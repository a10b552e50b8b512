"""Exact masses on the nodes of a tree. No file format takes a Fraction, so it is a float, with text beside it.

The digits go through Decimal, since Python limits those of an int.
"""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any


def write_fractions(held: list[dict[Any, Any]], name: str) -> None:
    """`held` is the attributes of each node. Whole counts stay as they are."""
    for data in held:
        if isinstance(exact := data[name], Fraction):
            data[name] = float(exact)
            data[f"{name}_exact"] = f"{Decimal(exact.numerator)}/{Decimal(exact.denominator)}"


def read_fraction(data: Mapping[Any, Any], name: str) -> Any:
    """The exact value of an attribute, unless its float has been changed since."""
    above, _, below = str(data.get(f"{name}_exact", "")).partition("/")
    if not (above.isdecimal() and below.isdecimal() and (divisor := int(Decimal(below)))):
        return data[name]
    exact = Fraction(int(Decimal(above)), divisor)
    return exact if exact < 1e300 and float(exact) == data[name] else data[name]

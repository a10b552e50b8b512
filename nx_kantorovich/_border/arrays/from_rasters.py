"""xarray's arrays, and the attributes with which netCDF, HDF5 and Zarr describe values (the CF conventions)."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..cautions import warn
from .record import Axis, Contents, Dialect

XARRAY = Dialect(
    fill="{0}.fillna(0)",
    merge="{0}.groupby(dim).sum()",
    reorder="{0}.reindex_like({1}).transpose(..., *{1}.dims)",
    join="xarray.align({0}, {1}, join='outer', fill_value=0)",
)
FILL_VALUES = "_FillValue", "missing_value", "nodata", "nodatavals"


def with_coordinates(contents: Contents, array: Any) -> Contents:
    """A coordinate needs no index to count, and a Variable has none at all."""
    labels: dict[Hashable, list[Hashable]] = {}
    others: dict[Hashable, dict[Hashable, np.ndarray]] = {dim: {} for dim in array.dims}
    for key, held in getattr(getattr(array, "coords", None), "variables", {}).items():
        if held.dims == (key,):
            labels[key] = held.to_index().tolist()
        elif held.dims:
            others[held.dims[0]][key] = held.values
    return contents._replace(dialect=XARRAY, axes=tuple(Axis(dim, labels.get(dim), others[dim]) for dim in array.dims))


def with_attributes(contents: Contents, attributes: Mapping[Any, Any], name: str) -> Contents:
    """A fill value is missing, unless it is 0. A scale or a range may be left over from other values, so it warns."""
    values, unit = contents.values, attributes.get("units")
    if contents.unit is None and isinstance(unit, str):
        contents = contents._replace(unit=unit)
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "iuf":
        return contents
    for key in FILL_VALUES:
        for fill in _numbers(attributes, key):
            with np.errstate(over="ignore"):
                is_fill = np.asarray(values) == fill
            if fill and is_fill.any():
                values, kept = np.ma.masked_where(is_fill, values), f"{{0}}.where({{0}} != {fill!r}, 0)"
                way_out = kept if contents.axes else f"np.where(np.asarray({{0}}) == {fill!r}, 0, {{0}})"
                why = f"It holds {fill!r}, which is the array's {key}. "
                contents = contents._replace(dialect=contents.dialect._replace(fill=way_out), why_masked=why)
    stored = "The stored values are taken as they are; to say so, pass np.asarray of them."
    if set(_numbers(attributes, "scale_factor")) - {1} or set(_numbers(attributes, "add_offset")) - {0}:
        warn(f"{name} has a scale_factor or an add_offset. {stored} To apply those, use xarray.decode_cf.")
    valid = _numbers(attributes, "valid_range") or [-np.inf, np.inf]
    least, most = (
        max(valid[:1] + _numbers(attributes, "valid_min")),
        min(valid[-1:] + _numbers(attributes, "valid_max")),
    )
    if (least, most) != (-np.inf, np.inf) and (((values < least) | (values > most)) & (values != 0)).any():
        warn(f"{name} has values outside its valid range, {least} to {most}. {stored} If they are gaps, make them 0.")
    return contents._replace(values=values)


def _numbers(attributes: Mapping[Any, Any], key: str) -> list[Any]:
    if key not in attributes:
        return []
    held = np.ravel(attributes[key])
    return held.tolist() if held.dtype.kind in "iuf" else []

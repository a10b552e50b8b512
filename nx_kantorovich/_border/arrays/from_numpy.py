"""NumPy's arrays, whatever converts to one, tensors and images."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .duck import offers
from .gradients import as_constant
from .numbers import is_masked, tolerance_of
from .record import Axis, Contents, Dialect, stack
from .sparse import Entries, entries_of

MASKED = Dialect(fill="np.nan_to_num(np.ma.filled({0}, 0))")
FIELDS = Dialect(fill="np.nan_to_num on each column", always_by_label=True, text_labels=True)
SCIPY = Dialect(fill="{0} = {0}.tocsr(); {0}.data = np.nan_to_num({0}.data)")
TORCH = Dialect(fill="{0}.nan_to_num()")
JAX = Dialect(fill="jax.numpy.nan_to_num({0})")
PILLOW = Dialect(reshape=" An image's shape is (height, width). For one in colour, pass {0}.convert('F').")


def from_numpy(array: np.ndarray, name: str) -> Contents:
    if array.dtype.names:
        fields = [from_numpy(array[field], name) for field in array.dtype.names]
        return from_columns(fields, array.dtype.names, FIELDS, name)
    values, tolerance = np.asarray(array), tolerance_of(array.dtype)
    unit: Hashable | None = None
    missing = np.ma.getmaskarray(array) if is_masked(array) else None
    if type(array) is not np.ndarray:
        unit = str(getattr(array, "unit", None) or getattr(array, "units", "")) or None
        if np.any(own := getattr(array, "mask", False)):  # other libraries have masked arrays of their own
            missing = np.broadcast_to(own, values.shape)
    if values.dtype.kind == "m":  # durations count in their own unit
        unit, values, gaps = values.dtype.newbyteorder("="), values.astype(np.int64), np.isnat(values)
        missing = gaps if missing is None else missing | gaps
    elif tolerance and values.dtype.kind != "f":  # such as bfloat16
        values = values.astype(float)
    if missing is not None and missing.any():
        return Contents(np.ma.array(values, mask=missing), tolerance, MASKED, unit=unit)
    return Contents(values, tolerance, unit=unit)


def from_columns(columns: list[Contents], labels: Iterable[Hashable], dialect: Dialect, name: str) -> Contents:
    if len({column.values.shape for column in columns}) > 1:
        raise ValueError(f"The columns of {name} differ in shape. Each must hold one number a row.")
    table = stack(columns, -1, name) if columns else Contents(np.empty((0, 0)))
    return table._replace(dialect=dialect, axes=(*[Axis()] * (table.values.ndim - 1), Axis(None, list(labels))))


def from_array_like(given: Any, name: str) -> Contents:
    with as_constant(given):
        contents = from_numpy(np.asanyarray(given), name)
    return contents._replace(dialect=JAX) if offers(given, "at", "addressable_data") else contents


def from_scipy(matrix: Any, name: str) -> Contents:
    return Contents(entries_of(matrix), tolerance_of(matrix.dtype), SCIPY)


def from_tensor(given: Any, name: str) -> Contents:
    with as_constant(given):
        tensor, tolerance = given.detach().cpu(), tolerance_of(given.dtype)
        tensor = tensor.float() if tolerance and tensor.element_size() < 4 else tensor  # NumPy lacks some small floats
        if "sparse" not in str(tensor.layout) or tensor.dense_dim():
            values = tensor.to_dense().numpy(force=True)
        else:
            tensor = tensor.to_sparse_coo().coalesce()
            values = Entries(tuple(tensor.shape), tuple(tensor.indices().numpy()), tensor.values().numpy())
    names = getattr(given, "names", ())
    return Contents(values, tolerance, TORCH, tuple(map(Axis, names)) if any(names) else ())


def from_image(image: Any, name: str) -> Contents:
    if "P" in (bands := image.getbands()):
        raise ValueError(f"The pixels of {name} are places in a palette, not masses. Pass {name}.convert('F').")
    axes = (Axis(), Axis(), Axis("band", bands)) if len(bands) > 1 else ()
    return from_numpy(np.asarray(image), name)._replace(dialect=PILLOW, axes=axes)

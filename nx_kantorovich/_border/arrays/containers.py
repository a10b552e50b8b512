"""The one gate for arrays, tensors, images and tables. It keeps their labels, precision and masks.

Other libraries' objects are recognised by what their classes offer, so none of those libraries is imported.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .numbers import is_masked, tolerance_of
from .sparse import Entries, entries_of, is_sparse


class Axis(NamedTuple):
    name: Hashable | None = None
    labels: list[Hashable] | None = None


class Dialect(NamedTuple):
    """How a library's labels count, and how it spells the ways out of an error. In those, {0} is the user's object."""

    fill: str = "np.nan_to_num({0})"
    transpose: str = "{0}.T"
    merge: str = ""  # adds up the masses of a repeated label
    align: str = ""  # gives {0} the axes of {1}
    drop: str = ""  # leaves out the label {1}
    always_by_label: bool = False  # a label that is no node is an error
    text_labels: bool = False  # labels can only be text, so "7" stands for the node 7


NUMPY = Dialect()
LIST = Dialect(fill="0 in its place")
MASKED = Dialect(fill="np.nan_to_num(np.ma.filled({0}, 0))")
SCIPY = Dialect(fill="{0} = {0}.tocsr(); {0}.data = np.nan_to_num({0}.data)")
TORCH = Dialect(fill="{0}.nan_to_num()")
JAX = Dialect(fill="jax.numpy.nan_to_num({0})")
SERIES = Dialect(
    fill="{0}.fillna(0)", merge="{0}.groupby({0}.index).sum()", drop="{0}.drop([{1!r}])", always_by_label=True
)
FRAME = Dialect(
    fill="{0}.fillna(0)",
    merge="{0}.T.groupby({0}.columns).sum().T",
    align="{0}.reindex_like({1})",
    drop="{0}.drop(columns=[{1!r}])",
    always_by_label=True,
)
XARRAY = Dialect(
    fill="{0}.fillna(0)", merge="{0}.groupby(dim).sum()", align="{0}.reindex_like({1}).transpose(..., *{1}.dims)"
)
COLUMNS = Dialect(always_by_label=True, text_labels=True)
POLARS = COLUMNS._replace(fill="{0}.fill_nan(0).fill_null(0)", drop="{0}.drop({1!r})")
ARROW = COLUMNS._replace(fill="np.nan_to_num on each column", drop="{0}.drop_columns([{1!r}])")
BIOM = COLUMNS._replace(
    fill="{0}.transform(lambda counts, *_: np.nan_to_num(counts))",
    transpose="{0}.transpose()",
    drop="{0}.filter([{1!r}], axis='observation', invert=True)",
)


class Contents(NamedTuple):
    """What a container holds, unchecked. It may share memory with the container."""

    values: Any  # an array, which may be masked, or `Entries`
    tolerance: float  # of the least precise type, which `values` may no longer show
    dialect: Dialect = NUMPY
    axes: tuple[Axis, ...] = ()  # one for each axis, or none

    def dense(self) -> np.ndarray:
        if isinstance(self.values, Entries):
            return self.values.rows(0).toarray().reshape(self.values.shape)
        return self.values

    def labels(self, axis: int) -> list[Hashable] | None:
        return self.axes[axis].labels if self.axes else None


def offers(given: Any, *names: str) -> bool:
    """The class is asked, since a table shows its columns as attributes."""
    return all(hasattr(type(given), name) for name in names)


def is_mapping(given: Any) -> bool:
    return isinstance(given, Mapping) and not is_sparse(given)  # a DOK array is a dict


def contents_of(given: Any, name: str) -> Contents | None:
    """None if `given` is no array of any kind. A table comes with one measure a row."""
    if isinstance(given, np.ndarray):
        return _from_numpy(given)
    if isinstance(given, str | bytes | np.generic) or is_mapping(given):
        return None
    if is_sparse(given):
        return Contents(entries_of(given), tolerance_of(given.dtype), SCIPY)
    if offers(given, "dims", "coords", "get_index"):
        return _from_xarray(given, name)
    if offers(given, "__dask_graph__", "compute"):  # np.asarray would drop its mask or labels
        return contents_of(given.compute(), name)
    if offers(given, "iloc", "index", "to_numpy"):
        return _from_pandas(given)
    if offers(given, "get_columns", "columns"):
        return _from_columns(map(_from_column, given.get_columns()), POLARS, given.columns)
    if offers(given, "column_names", "schema"):
        return _from_arrow(given)
    if offers(given, "matrix_data", "ids"):
        return _from_biom(given)
    if offers(given, "detach", "cpu"):
        return _from_tensor(given.detach().cpu())
    if offers(given, "getbands", "convert"):
        return _from_image(given, name)
    if offers(given, "todense"):
        return contents_of(given.todense(), name)
    if offers(given, "as_py"):  # an Arrow scalar, which may be a list
        return contents_of(getattr(given, "values", None), name)
    if offers(given, "__array__") or hasattr(given, "__array_interface__") or _is_buffer(given):
        contents = _from_column(given)
        return contents._replace(dialect=JAX) if offers(given, "at", "addressable_data") else contents
    return _from_sequence(given, name) if isinstance(given, Sequence) else None


def _is_buffer(given: Any) -> bool:
    try:
        memoryview(given).release()
    except TypeError:
        return False
    return True


def _from_numpy(array: np.ndarray) -> Contents:
    if array.dtype.names and array.ndim == 1:
        return _from_columns((_from_numpy(array[field]) for field in array.dtype.names), COLUMNS, array.dtype.names)
    tolerance, values = tolerance_of(array.dtype), np.asarray(array)
    if tolerance and values.dtype.kind != "f":  # such as bfloat16
        values = values.astype(float)
    if is_masked(array):
        return Contents(np.ma.array(values, mask=np.ma.getmaskarray(array)), tolerance, MASKED)
    return Contents(values, tolerance)


def _from_column(column: Any) -> Contents:
    if "Int128" in str(getattr(column, "dtype", "")) and offers(column, "to_list"):  # too wide for NumPy
        return Contents(np.array(column.to_list(), object), 0.0)
    return _from_numpy(np.asanyarray(column))


def _from_sequence(items: Sequence[Any], name: str) -> Contents:
    if not any(hasattr(kind, "__len__") and not issubclass(kind, str) for kind in set(map(type, items))):
        return Contents(np.fromiter(items, object, len(items)), 0.0, LIST)
    try:
        parts = [contents_of(item, name) or Contents(np.fromiter([item], object).reshape(()), 0.0) for item in items]
    except RecursionError:
        raise ValueError(f"{name} holds itself, so it is no array.") from None
    if len({part.values.shape for part in parts}) > 1:
        raise ValueError(f"{name} is ragged: its items have the shapes {sorted({p.values.shape for p in parts})}.")
    axes = parts[0].axes if all(part.axes == parts[0].axes for part in parts) else None
    if axes is None:
        raise ValueError(f"The items of {name} have different labels. Join them in one table, which aligns those.")
    return _stack(parts, 0)._replace(dialect=LIST, axes=axes and (Axis(), *axes))


def _stack(parts: list[Contents], axis: int) -> Contents:
    """Join arrays along a new axis, in a type that holds each of them."""
    arrays = [part.dense() for part in parts]
    common = _common_type({array.dtype for array in arrays})
    if common.kind == "O":  # astype would turn durations into bare integers
        arrays = [_as_objects(array) if array.dtype.kind in "mM" else array for array in arrays]
    values = np.stack([np.asarray(array, common) for array in arrays], axis)
    if any(map(is_masked, arrays)):
        values = np.ma.array(values, mask=np.stack(list(map(np.ma.getmaskarray, arrays)), axis))
    return Contents(values, max(part.tolerance for part in parts))


def _as_objects(array: np.ndarray) -> np.ndarray:
    return np.fromiter(array.flat, object, array.size).reshape(array.shape)


def _common_type(dtypes: set[np.dtype]) -> np.dtype:
    kinds = {dtype.kind for dtype in dtypes}
    common = np.result_type(*dtypes) if kinds <= set("biuf") else np.dtype(object)
    return np.dtype(object) if common.kind == "f" and "f" not in kinds else common  # uint64 beside int64


def _from_columns(columns: Iterable[Contents], dialect: Dialect, labels: Iterable[Hashable]) -> Contents:
    parts = list(columns)
    table = _stack(parts, 1) if parts else Contents(np.empty((0, 0)), 0.0)
    return table._replace(dialect=dialect, axes=(Axis(), Axis(None, list(labels))))


def _from_pandas(given: Any) -> Contents:
    axes = tuple(Axis(index.name, index.tolist()) for index in given.axes)
    if given.ndim == 1:
        return _from_column(given.array)._replace(dialect=_fillable(SERIES, [given.array]), axes=axes)
    if hasattr(given, "_iter_column_arrays"):  # many times faster, on a wide table
        columns = list(given._iter_column_arrays())
    else:
        columns = [column.array for _, column in given.items()]
    if not columns:
        table = Contents(np.empty(given.shape), 0.0)
    elif all(offers(kind, "sp_values") for kind in {type(c): c for c in columns}.values()):
        table = _from_sparse_columns(columns)
    elif set(map(type, columns)) == {np.ndarray} and len({column.dtype for column in columns}) == 1:
        table = _from_numpy(given.to_numpy())
    else:
        table = _stack(list(map(_from_column, columns)), 1)
    return table._replace(dialect=_fillable(FRAME, columns), axes=axes)


def _fillable(dialect: Dialect, columns: list[Any]) -> Dialect:
    """Some of pandas' types refuse a 0."""
    if any(kind.__name__ in ("BooleanArray", "Categorical") for kind in set(map(type, columns))):
        return dialect._replace(fill="{0}.astype(float).fillna(0)")
    return dialect


def _from_sparse_columns(columns: list[Any]) -> Contents:
    data = [column.sp_values for column in columns]
    dtypes = {values.dtype for values in data}
    if _common_type(dtypes).kind == "O" or {column.fill_value for column in columns} != {0}:
        return _stack(list(map(_from_column, columns)), 1)
    rows = np.concatenate([column.sp_index.indices for column in columns])
    coords = rows, np.repeat(np.arange(len(columns)), list(map(len, data)))
    entries = Entries((len(columns[0]), len(columns)), coords, np.concatenate(data))
    return Contents(entries, max(map(tolerance_of, dtypes)))


def _from_arrow(table: Any) -> Contents:
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])  # the row labels of a pandas table
    kept = [(at, label) for at, label in enumerate(table.column_names) if label not in index]
    return _from_columns((_from_column(table.column(at)) for at, _ in kept), ARROW, (label for _, label in kept))


def _from_biom(table: Any) -> Contents:
    shape, coords, data = entries_of(table.matrix_data)
    axes = tuple(Axis(axis, np.asarray(table.ids(axis=axis)).tolist()) for axis in ("sample", "observation"))
    return Contents(Entries(shape[::-1], coords[::-1], data), tolerance_of(data.dtype), BIOM, axes)


def _from_xarray(array: Any, name: str) -> Contents:
    axes = tuple(Axis(dim, array.get_index(dim).tolist() if dim in array.coords else None) for dim in array.dims)
    contents = contents_of(array.data, name) or _from_column(array.values)
    return contents._replace(dialect=XARRAY, axes=axes)


def _from_tensor(tensor: Any) -> Contents:
    tolerance = tolerance_of(tensor.dtype)
    tensor = tensor.float() if tolerance and tensor.element_size() < 4 else tensor  # NumPy lacks some small floats
    if "sparse" not in str(tensor.layout) or tensor.dense_dim():
        return Contents(tensor.to_dense().numpy(force=True), tolerance, TORCH)
    tensor = tensor.to_sparse_coo().coalesce()
    return Contents(
        Entries(tuple(tensor.shape), tuple(tensor.indices().numpy()), tensor.values().numpy()), tolerance, TORCH
    )


def _from_image(image: Any, name: str) -> Contents:
    if "P" in image.getbands():
        raise ValueError(f"The pixels of {name} are places in a palette, not masses. Pass {name}.convert('F').")
    return _from_numpy(np.asarray(image))

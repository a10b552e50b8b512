"""The columns and tables of pandas, polars, Arrow and biom. A table comes with one measure a row."""

import re
from typing import Any

import numpy as np

from .duck import offers
from .from_numpy import FIELDS, from_array_like, from_columns, from_numpy
from .numbers import arrow_tolerance, tolerance_of
from .record import Axis, Contents, Dialect, objects, stack
from .sparse import Entries, entries_of

SERIES = Dialect(
    fill="{0}.fillna(0)",
    merge="{0}.groupby({0}.index).sum()",
    drop="{0}.drop([{1!r}])",
    reorder="{0}.reindex_like({1})",
    join="{0}.align({1}, join='outer', fill_value=0)",
    row=("{0}.iloc[{1}]", "{0}.loc[{2!r}]"),
    always_by_label=True,
)
FRAME = SERIES._replace(merge="{0}.T.groupby({0}.columns).sum().T", drop="{0}.drop(columns=[{1!r}])")
POLARS = FIELDS._replace(
    fill="{0}.fill_nan(0).fill_null(0)", drop="{0}.drop({1!r})", row=("{0}.row({1})", ""), by_columns=True
)
POLARS_ROWS = FIELDS._replace(fill="{0}.struct.unnest().fill_nan(0).fill_null(0)", always_by_label=False)
ARROW = FIELDS._replace(drop="{0}.drop_columns([{1!r}])")
BIOM = FIELDS._replace(
    fill="{0}.transform(lambda counts, *_: np.nan_to_num(counts))",
    transpose="{0}.transpose()",
    row=("", "{0}.data({2!r})"),
    drop="{0}.filter([{1!r}], axis='observation', invert=True)",
)


def from_pandas(given: Any, name: str) -> Contents:
    if given.ndim == 1:
        columns, dialect = [given.array], SERIES
    elif hasattr(given, "_iter_column_arrays"):  # many times faster, on a wide table
        columns, dialect = list(given._iter_column_arrays()), FRAME
    else:
        columns, dialect = [column.array for _, column in given.items()], FRAME
    kinds = set(map(type, columns))
    if given.ndim == 1:
        table = _from_pandas_column(columns[0], name)
    elif kinds <= {np.ndarray} and len({column.dtype for column in columns}) <= 1:
        table = from_numpy(given.to_numpy(), name)
    elif all(hasattr(kind, "sp_values") for kind in kinds) and (entries := _sparse_columns(columns)):
        table = entries
    else:
        table = stack([_from_pandas_column(column, name) for column in columns], 1, name)
    if any(kind.__name__ in ("BooleanArray", "Categorical") for kind in kinds):  # these refuse a 0
        dialect = dialect._replace(fill="{0}.astype(float).fillna(0)")
    elif isinstance(table.unit, np.dtype):
        dialect = dialect._replace(fill="{0}.fillna(np.timedelta64(0, 's'))")
    return table._replace(dialect=dialect, axes=tuple(map(_pandas_axis, given.axes)))


def _pandas_axis(index: Any) -> Axis:
    is_default = index.name is None and getattr(index, "start", None) == 0 and index.step == 1
    return Axis(index.name, range(len(index)) if is_default else index.tolist())


def _from_pandas_column(column: Any, name: str) -> Contents:
    if hasattr(column.dtype, "pyarrow_dtype") and not column.dtype.pyarrow_dtype.num_fields:
        return from_arrow_column(column.__arrow_array__(), name)
    return from_numpy(np.asarray(column), name)


def _sparse_columns(columns: list[Any]) -> Contents | None:
    data = [column.sp_values for column in columns]
    dtypes = {values.dtype for values in data}
    kinds = {dtype.kind for dtype in dtypes}
    if not kinds <= set("biuf") or {"i", "u"} <= kinds or {column.fill_value for column in columns} != {0}:
        return None
    rows = np.concatenate([column.sp_index.indices for column in columns])
    coords = rows, np.repeat(np.arange(len(columns)), list(map(len, data)))
    entries = Entries((len(columns[0]), len(columns)), coords, np.concatenate(data))
    return Contents(entries, max(map(tolerance_of, dtypes)))


def from_polars(table: Any, name: str) -> Contents:
    return from_columns([from_polars_column(c, name) for c in table.get_columns()], table.columns, POLARS, name)


def from_polars_column(column: Any, name: str) -> Contents:
    kind = str(column.dtype)
    if kind.startswith("Struct"):
        return from_polars(column.struct.unnest(), name)._replace(dialect=POLARS_ROWS)
    if re.match("U?Int", kind) and ("128" in kind or column.null_count()):  # NumPy could only round these
        return Contents(objects(column.to_list()), dialect=Dialect(fill="{0}.fill_null(0)"))
    return from_array_like(column, name)


def from_arrow(table: Any, name: str) -> Contents:
    """The row labels of a pandas table are columns here, or else a range in the metadata."""
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    kept = {at: label for at, label in enumerate(table.column_names) if label not in index}
    contents = from_columns([from_arrow_column(table.column(at), name) for at in kept], kept.values(), ARROW, name)
    levels = [list(map(_hashable, table.column(label).to_pylist())) for label in index if label in table.column_names]
    spans = (range(span["start"], span["stop"], span["step"]) for span in index if isinstance(span, dict))
    levels += [list(span) for span in spans if len(span) == table.num_rows and span != range(len(span))]
    labels = None if not levels else levels[0] if len(levels) == 1 else list(zip(*levels, strict=True))
    return contents._replace(axes=(Axis(None, labels), *contents.axes[1:]))


def _hashable(label: Any) -> Any:
    """Arrow holds a tuple as a list, and an interval as a dict."""
    if isinstance(label, list | dict):
        return tuple(map(_hashable, label.items() if isinstance(label, dict) else label))
    return label


def from_arrow_column(column: Any, name: str) -> Contents:
    """NumPy sees a null only among floats and durations, and none under an encoding."""
    kind = str(column.type)
    if kind.startswith("struct"):
        fields = [from_arrow_column(field, name) for field in column.flatten()]
        return from_columns(fields, (field.name for field in column.type), FIELDS, name)
    if offers(column.type, "dim_names") and not column.null_count:  # a tensor in each row
        whole = column.combine_chunks() if offers(column, "chunks") else column
        return from_numpy(whole.to_numpy_ndarray(), name)
    is_whole = re.match("u?int|bool", kind) and not column.null_count
    if is_whole or re.match(r"(half)?float|double|duration|\w*list", kind):
        return from_array_like(column, name)
    return Contents(objects(column.to_pylist()), arrow_tolerance(kind), Dialect(fill="{0}.fill_null(0)"))


def from_biom(table: Any, name: str) -> Contents:
    shape, coords, data = entries_of(table.matrix_data)
    axes = tuple(Axis(axis, np.asarray(table.ids(axis=axis)).tolist()) for axis in ("sample", "observation"))
    return Contents(Entries(shape[::-1], coords[::-1], data), tolerance_of(data.dtype), BIOM, axes)

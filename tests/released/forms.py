"""Graphs, labels, and the containers that users hold values in."""

import array
import collections
import ctypes
import datetime
import importlib
import random
import types
import weakref
from decimal import Decimal
from fractions import Fraction

import biom
import dask.array
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import xarray as xr
from PIL import Image
from scipy import sparse


class Absent(Exception):
    """A library that the tests can do without is not installed."""


def optional(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Absent(name) from None


def tensor(values, dtype=None, **options):
    torch = optional("torch")
    return torch.tensor(np.asarray(values).tolist(), dtype=dtype and getattr(torch, dtype), **options)


def jax_array(values, dtype=None):
    return optional("jax.numpy").asarray(values, dtype)


class Wrapper:
    """It passes on attributes, length and items, as a lazy loader does."""

    def __init__(self, inner):
        self.inner = inner

    def __getattr__(self, name):
        return getattr(self.inner, name)

    def __len__(self):
        return len(self.inner)

    def __iter__(self):
        return iter(self.inner)

    def __getitem__(self, key):
        return self.inner[key]


class Proxy(Wrapper):
    """It also claims the class of what it wraps, as those of wrapt and werkzeug do."""

    __class__ = property(lambda self: type(self.inner))


class Subclass(np.ndarray):
    pass


KEPT = collections.deque(maxlen=8)


def weak(value):
    KEPT.append(value)
    return weakref.proxy(value)


def randoms(seed, count):
    """From Python's generator, whose stream is the same in every version."""
    rng = random.Random(seed)
    return [0.2 + rng.random() for _ in range(count)]


def with_lengths(G, name="weight", convert=float):
    for (*_, held), length in zip(G.edges(data=True), randoms(0, G.number_of_edges()), strict=True):
        held[name] = convert(length)
    return G


def ring(nodes):
    G = nx.cycle_graph(nodes)
    G.add_edge(nodes[1], nodes[4])
    return with_lengths(G)


def objects(values):
    return np.fromiter(values, object, len(values))


def index(labels):
    return labels if isinstance(labels, pd.Index) else pd.Index(labels, tupleize_cols=False)


def texts(labels):
    return list(map(str, labels))


def shuffled(items):
    return [items[at] for at in (3, 0, 5, 1, 2, 4)]


MU, NU, THIRD = [9, 1, 0, 4, 2, 16], [1, 7, 13, 0, 8, 3], [2, 2, 5, 17, 6, 0]
DAYS = [datetime.date(2020, 1, day) for day in range(1, 7)]

NODES = {
    "ints": [0, 1, 2, 3, 4, 5],
    "ints out of order": [0, 2, 3, 1, 5, 4],
    "ints from 1": [1, 2, 3, 4, 5, 6],
    "large ints": [310, 120, 530, 440, 250, 660],
    "text": list("bdacfe"),
    "digits": list("012345"),
    "tuples": [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)],
    "dates": DAYS,
    "timestamps": list(pd.to_datetime(DAYS)),
    "floats": [0.0, 0.5, 1.0, 1.5, 2.0, 2.5],
    "mixed": [0, "a", (1, 2), 2.5, frozenset([1]), "1"],
}

# What a container calls its values, given the nodes.
LABELS = {
    "nodes": lambda nodes: nodes,
    "shuffled nodes": shuffled,
    "reversed nodes": lambda nodes: nodes[::-1],
    "some nodes": lambda nodes: shuffled(nodes)[:4],
    "nodes as text": texts,
    "shuffled nodes as text": lambda nodes: texts(shuffled(nodes)),
    "nodes and a stray": lambda nodes: [*nodes[:5], "total"],
    "shuffled nodes and a stray": lambda nodes: [*shuffled(nodes)[:5], "total"],
    "a repeated node": lambda nodes: [*nodes[:5], nodes[0]],
    "default": lambda _: pd.RangeIndex(6),
    "from 1": lambda _: [1, 2, 3, 4, 5, 6],
    "years": lambda _: [2001, 2002, 2003, 2004, 2005, 2006],
    "months from October": lambda _: [10, 11, 12, 1, 2, 3],
    "words": lambda _: ["low", "mid", "high", "up", "down", "out"],
    "even floats": lambda _: [0.0, 0.25, 0.5, 0.75, 1.0, 1.25],
    "falling floats": lambda _: [3.5, 3.0, 2.5, 2.0, 1.5, 1.0],
    "uneven floats": lambda _: [0.1, 1.0, 10.0, 100.0, 1e3, 1e4],
    "days": lambda _: pd.date_range("2023-03-01", periods=6),
    "intervals": lambda _: pd.interval_range(0, 6),
}

# One measure, from its labels and values.
LABELLED = {
    "dict": lambda labels, values: dict(zip(labels, values, strict=True)),
    "Series": lambda labels, values: pd.Series(values, index(labels)),
    "column": lambda labels, values: pd.DataFrame({"people": values}, index(labels)),
    "row": lambda labels, values: pd.DataFrame([values], columns=index(labels)),
    "DataArray": lambda labels, values: xr.DataArray(values, {"x": index(labels)}, "x"),
    "DataArray without an index": lambda labels, values: xr.DataArray(values, {"id": ("x", index(labels))}, "x"),
    "polars row": lambda labels, values: pl.DataFrame([values], texts(labels), orient="row"),
    "Arrow with an index": lambda labels, values: pa.table(pd.DataFrame({"people": values}, index(labels))),
}


def records(labels, rows):
    return np.array(list(map(tuple, rows)), [(label, int) for label in texts(labels)])


def keyed(labels, rows):
    return [dict(zip(labels, row, strict=True)) for row in rows]


# Several measures, from their labels and a list of rows.
TABLES = {
    "dicts": keyed,
    "DataFrame": lambda labels, rows: pd.DataFrame(rows, columns=index(labels)),
    "DataFrame by columns": lambda labels, rows: pd.DataFrame(rows, list("pqr")[: len(rows)], index(labels)).T,
    "DataArray": lambda labels, rows: xr.DataArray(rows, {"x": index(labels)}, ("sample", "x")),
    "polars": lambda labels, rows: pl.DataFrame(rows, texts(labels), orient="row"),
    "polars structs": lambda labels, rows: pl.Series(keyed(texts(labels), rows)),
    "Arrow": lambda labels, rows: pa.table(list(np.transpose(rows)), texts(labels)),
    "records": records,
    "biom": lambda labels, rows: biom.Table(np.transpose(rows), texts(labels), list("pqr")[: len(rows)]),
}

# One measure, from a dict.
MAPPINGS = {
    "Counter": collections.Counter,
    "OrderedDict": collections.OrderedDict,
    "defaultdict": lambda held: collections.defaultdict(int, held),
    "ChainMap": lambda held: collections.ChainMap({}, held),
    "UserDict": collections.UserDict,
    "MappingProxyType": types.MappingProxyType,
    "proxy": Proxy,
    "weak proxy": lambda held: weak(collections.Counter(held)),
    "items": dict.items,
    "pairs": lambda held: list(held.items()),
    "Series of a dict": pd.Series,
    "proxy of a Series": lambda held: Proxy(pd.Series(held)),
    "wrapped Series": lambda held: Wrapper(pd.Series(held)),
    "weak Series": lambda held: weak(pd.Series(held)),
    "categorical index": lambda held: pd.Series(held.values(), pd.CategoricalIndex(index(list(held)))),
    "DataArray of a Series": lambda held: pd.Series(held).to_xarray(),
    **{
        f"Series of {dtype}": lambda held, dtype=dtype: pd.Series(held).astype(dtype)
        for dtype in ("Int64", "Float32", "float32", "object", "str", "category", "Sparse[int]", "int64[pyarrow]")
    },
    "Series of durations": lambda held: pd.Series(held).astype("m8[ns]"),
    "Series of seconds": lambda held: pd.Series(held).astype("m8[s]"),
}

DTYPES = [
    "bool",
    "uint8",
    "int8",
    "uint64",
    ">i4",
    "float16",
    "float32",
    ">f8",
    "longdouble",
    "complex",
    "object",
    "U4",
]

# Values without labels, from an array of integers with any number of axes.
ARRAYS = {
    "list": np.ndarray.tolist,
    "tuple": lambda values: tuple(values.tolist()),
    "list of arrays": list,
    "deque": collections.deque,
    "UserList": lambda values: collections.UserList(values.tolist()),
    "generator": lambda values: (row for row in values),
    "dict values": lambda values: dict(enumerate(values)).values(),
    "array.array": lambda values: array.array("d", values),
    "bytearray": lambda values: bytearray(values.tolist()),
    "memoryview": lambda values: memoryview(values.astype(float)),
    "ctypes": lambda values: np.ctypeslib.as_ctypes(values.astype(ctypes.c_double)),
    **{dtype: lambda values, dtype=dtype: values.astype(dtype) for dtype in [*DTYPES, "m8[ns]", "m8[s]", "M8[ns]"]},
    "Fortran order": np.asfortranarray,
    "strided": lambda values: np.repeat(values, 2, -1)[..., ::2],
    "read-only": lambda values: np.broadcast_to(values, values.shape),
    "first axis of 1": lambda values: values[None],
    "last axis of 1": lambda values: values[..., None],
    "subclass": lambda values: values.view(Subclass),
    "matrix": np.asmatrix,
    "nothing masked": lambda values: np.ma.array(values, mask=False),
    "zeros masked": lambda values: np.ma.masked_equal(values, 0),
    "one field": lambda values: values.astype([("people", int)]),
    "proxy": Proxy,
    "proxy of a list": lambda values: Proxy(values.tolist()),
    "wrapped": Wrapper,
    "weak proxy": weak,
    **{kind: getattr(sparse, kind) for kind in ("csr_array", "coo_array", "dok_array", "csc_matrix", "lil_matrix")},
    "sparse rows": lambda values: list(sparse.csr_matrix(values)),
    "wrapped sparse": lambda values: Wrapper(sparse.csr_array(values)),
    "dask": dask.array.from_array,
    "masked dask": lambda values: dask.array.from_array(np.ma.masked_equal(values, 16)),
    "Series": lambda values: pd.Series(values.tolist()),
    "Index": pd.Index,
    "pandas array": lambda values: pd.array(values, "Int64"),
    "Categorical": pd.Categorical,
    "DataFrame": pd.DataFrame,
    "nullable DataFrame": lambda values: pd.DataFrame(values).astype("Int64"),
    "sparse DataFrame": lambda values: pd.DataFrame(values).astype("Sparse[int]"),
    "DataFrame of mixed types": lambda values: pd.DataFrame(values).astype({0: "float32"}),
    "proxy of a DataFrame": lambda values: Proxy(pd.DataFrame(values)),
    "wrapped DataFrame": lambda values: Wrapper(pd.DataFrame(values)),
    "DataArray": xr.DataArray,
    "DataArray of dask": lambda values: xr.DataArray(values).chunk(),
    "DataArray with a spare fill value": lambda values: xr.DataArray(values, attrs={"_FillValue": -9999}),
    "DataArray with 0 for no data": lambda values: xr.DataArray(values, attrs={"_FillValue": 0}),
    "DataArray that holds its fill value": lambda values: xr.DataArray(values, attrs={"_FillValue": 16}),
    "DataArray with a scalar coordinate": lambda values: xr.DataArray(values).assign_coords(year=2020),
    "wrapped DataArray": lambda values: Wrapper(xr.DataArray(values)),
    "Variable": lambda values: xr.DataArray(values).variable,
    "polars Series": lambda values: pl.Series(values.tolist()),
    "polars arrays": pl.Series,
    "polars decimals": lambda values: pl.Series(values).cast(pl.Decimal(10, 2)),
    "polars durations": lambda values: pl.Series(values).cast(pl.Duration("ns")),
    "polars frame": pl.DataFrame,
    "polars frame by columns": lambda values: pl.DataFrame(values.T),
    "Arrow array": lambda values: pa.array(values.tolist()),
    "Arrow chunks": lambda values: pa.chunked_array([values[:1].tolist(), values[1:].tolist()]),
    "Arrow dictionary": lambda values: pa.array(values).dictionary_encode(),
    "Arrow with a null": lambda values: pa.chunked_array([pa.array(values, mask=values == 16).dictionary_encode()]),
    "Arrow tensor": pa.Tensor.from_numpy,
    "Arrow table": lambda values: pa.table(pd.DataFrame(values)),
    "Arrow table by columns": lambda values: pa.table(pd.DataFrame(values.T).add_prefix("sample ")),
    **{f"image {mode}": lambda values, mode=mode: image(values).convert(mode) for mode in ("L", "F", "I", "P", "RGB")},
    "tensor": tensor,
    **{f"{kind} tensor": lambda values, kind=kind: tensor(values, kind) for kind in ("float32", "float64", "bfloat16")},
    "tensor with a gradient": lambda values: tensor(values, "float64", requires_grad=True),
    "sparse tensor": lambda values: tensor(values).to_sparse(),
    "list of tensors": lambda values: list(tensor(values, "float32")),
    "list of tensors with an axis of 1": lambda values: list(tensor(values, "float32")[..., None]),
    "JAX": lambda values: jax_array(values, "float32"),
    "list of JAX": lambda values: list(jax_array(values, "int32")),
}


def image(values):
    return Image.fromarray(values.astype(np.uint8))


# One number, from a small integer.
NUMBERS = {
    **{kind.__name__: kind for kind in (int, float, bool, str, complex, Decimal, np.uint8, np.float16, np.longdouble)},
    "thirds": lambda value: Fraction(value, 3),
    "tenths": lambda value: value / 10,
    "float32 tenths": lambda value: np.float32(value / 10),
    "decimal text": lambda value: f" {value / 10} ",
    "NumPy text": lambda value: np.str_(value),
    "bytes": lambda value: b"%d" % value,
    "huge": lambda value: value * 10**30,
    "tiny": lambda value: value * 1e-200,
    "array without axes": np.array,
    "array of one": lambda value: np.array([value]),
    "list of one": lambda value: [value],
    "masked array without axes": np.ma.array,
    "nanoseconds": lambda value: np.timedelta64(value, "ns"),
    "seconds": lambda value: np.timedelta64(value, "s"),
    "months": lambda value: np.timedelta64(value, "M"),
    "duration without a unit": np.timedelta64,
    "durations of two units": lambda value: np.timedelta64(value, "ns" if value % 2 else "ps"),
    "timedelta": lambda value: datetime.timedelta(value),
    "Timedelta": pd.Timedelta,
    "DataArray": xr.DataArray,
    "DataArray of one": lambda value: xr.DataArray([value]),
    "Arrow": pa.scalar,
    "dask": lambda value: dask.array.from_array(np.array(value)),
    "proxy": lambda value: Proxy(Fraction(value)),
    "tensor": tensor,
    "tensor of one": lambda value: tensor([value], "float32"),
    "tensor of one by one": lambda value: tensor([[value]]),
    "tensor with a gradient": lambda value: tensor(value, "float32", requires_grad=True),
    "JAX": lambda value: jax_array(value, "float32"),
}

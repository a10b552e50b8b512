"""The forms in which users hold one and the same graph, measure or table. A new form takes a line."""

import array
import io
from collections import Counter, deque
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_kantorovich as nxk

SPARSE_FORMATS = ("csr", "csc", "coo", "bsr", "lil", "dok", "dia")


class Lazy:
    """A library that is imported when a form needs it. The test skips without it."""

    def __init__(self, module):
        self.module = module

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(pytest.importorskip(self.module), name)


pl, pa, xr, biom, skbio = map(Lazy, ("polars", "pyarrow", "xarray", "biom", "skbio"))
torch, jnp, Image, da = map(Lazy, ("torch", "jax.numpy", "PIL.Image", "dask.array"))


# Graphs. Each takes a connected nx.Graph on 0, 1, 2, ... whose lengths are small integers.


class Named(nx.Graph):
    def __init__(self, name, G):
        super().__init__(G, name=name)


def with_lengths_as(kind, G):
    H = G.copy()
    nx.set_edge_attributes(H, {(u, v): kind(length) for u, v, length in G.edges(data="weight")}, "weight")
    return H


def with_clutter(G, kind):
    """Loops, and in a multigraph longer and closed parallel edges."""
    H = kind(G)
    H.add_weighted_edges_from((v, v, 3) for v in G)
    if H.is_multigraph():
        H.add_weighted_edges_from((v, u, extra + w) for u, v, w in G.edges(data="weight") for extra in (1, np.inf))
    return H


def one_way(G, kind=nx.DiGraph, way_back=None):
    D = kind()
    D.add_nodes_from(G)
    for at, (u, v, length) in enumerate(G.edges(data="weight")):
        u, v = (u, v) if at % 2 else (v, u)
        D.add_edge(u, v, weight=length)
        if way_back is not None:
            D.add_edge(v, u, weight=length + way_back)
    return D


def hiding_a_hub(G):
    H = G.copy()
    H.add_weighted_edges_from(("hub", v, 0) for v in G)
    return nx.restricted_view(H, ["hub"], [])


def through_graphml(G):
    H = with_lengths_as(float, G)
    H.graph["edge_default"] = {"weight": next(iter(H.edges.values())).pop("weight")}
    return nx.parse_graphml("\n".join(nx.generate_graphml(H)), node_type=int)


def matrix(G):
    return nx.to_scipy_sparse_array(G, nodelist=range(len(G)))


def in_format(layout, values):
    values = sparse.csr_array(values)
    blocks = tuple(2 - side % 2 for side in values.shape)
    return values.tobsr(blocks) if layout == "bsr" else values.asformat(layout)


def in_halves(values):
    """Each entry twice, in no order."""
    entries = sparse.coo_array(values)
    coords = tuple(np.r_[index, index][::-1] for index in entries.coords)
    return sparse.coo_array((np.r_[entries.data // 2, entries.data - entries.data // 2][::-1], coords), entries.shape)


def unsorted_rows(values):
    n = values.shape[1]
    mirrored = sparse.csr_array(values.toarray()[:, ::-1])
    return sparse.csr_array((mirrored.data, n - 1 - mirrored.indices.astype(np.int64), mirrored.indptr), values.shape)


NETWORKX_GRAPHS = {
    "frozen": lambda G: nx.freeze(G.copy()),
    "subclass with arguments": lambda G: Named("streets", G),
    "view that hides a node": hiding_a_hub,
    "undirected view of both ways": lambda G: G.to_directed().to_undirected(as_view=True),
    "undirected view of one way": lambda G: one_way(G).to_undirected(as_view=True),
    "lengths as text": lambda G: with_lengths_as(str, G),
    "lengths as Decimals": lambda G: with_lengths_as(Decimal, G),
    "lengths out of a masked array": lambda G: with_lengths_as(lambda w: np.ma.array(w, mask=False), G),
    "lengths as tensors": lambda G: with_lengths_as(lambda w: torch.tensor(float(w), requires_grad=True), G),
    "lengths as Arrow scalars": lambda G: with_lengths_as(pa.scalar, G),
    "GraphML with a default": through_graphml,
    "multigraph": nx.MultiGraph,
    "undirected view of a multigraph": lambda G: one_way(G, nx.MultiDiGraph).to_undirected(as_view=True),
}
GRAPHS = {
    **NETWORKX_GRAPHS,
    "loops": lambda G: with_clutter(G, nx.Graph),
    "parallel edges": lambda G: with_clutter(G, nx.MultiGraph),
    "prepared": nxk.prepare,
    "prepared from one way": lambda G: nxk.prepare(one_way(G), directed=False),
    "prepared from two lengths": lambda G: nxk.prepare(one_way(G, nx.MultiDiGraph, way_back=5), directed=False),
    "prepared twice": lambda G: nxk.prepare(nxk.prepare(one_way(G, way_back=np.inf)), directed=False),
    **{layout: lambda G, layout=layout: nxk.prepare(in_format(layout, matrix(G))) for layout in SPARSE_FORMATS},
    "csr_matrix of uint8": lambda G: nxk.prepare(sparse.csr_matrix(matrix(G), dtype=np.uint8)),
    "matrix with repeats": lambda G: nxk.prepare(in_halves(matrix(G))),
    "matrix with unsorted rows": lambda G: nxk.prepare(unsorted_rows(matrix(G))),
    "matrix with a diagonal": lambda G: nxk.prepare(matrix(with_clutter(G, nx.Graph))),
    "triangle of a matrix": lambda G: nxk.prepare(sparse.triu(matrix(G), format="csc"), directed=False),
}


def phylogeny(newick):
    return skbio.TreeNode.read(io.StringIO(newick))


# Measures. Each takes the nodes, and an int64 array of masses under 256.


def keyed(kind):
    return lambda nodes, masses: {node: kind(int(mass)) for node, mass in zip(nodes, masses, strict=True)}


def series(dtype):
    return lambda nodes, masses: pd.Series(masses, nodes).astype(dtype).iloc[::-1]


def arrow_type(name):
    return pd.ArrowDtype(pa.type_for_alias(name))


def columns(nodes, table):
    """With labels as text, last node first."""
    return {str(node): column for node, column in reversed(list(zip(nodes, np.atleast_2d(table).T, strict=True)))}


KEYED_MEASURES = {
    "Counter": lambda nodes, masses: +Counter(keyed(int)(nodes, masses)),
    "read-only mapping": lambda nodes, masses: MappingProxyType(keyed(float)(nodes, masses)),
    "dict of text": keyed(str),
    "dict of Fractions": keyed(Fraction),
    "dict of arrays": keyed(lambda mass: np.array(mass, np.float32)),
    "dict of tensors": keyed(lambda mass: torch.tensor(mass)),
    "dict of JAX arrays": keyed(lambda mass: jnp.array(mass, float)),
    "dict of Arrow scalars": keyed(lambda mass: pa.scalar(mass)),
    **{
        f"Series of {dtype}": series(dtype) for dtype in ("int64", "UInt8", "Float32", "category", "Sparse[int]", "str")
    },
    "Series of an Arrow type": lambda nodes, masses: series(arrow_type("float32"))(nodes, masses),
    "row of a DataFrame": lambda nodes, masses: pd.DataFrame([masses], columns=nodes).iloc[:, ::-1],
    "column of a DataFrame": lambda nodes, masses: series(float)(nodes, masses).to_frame("people"),
    "row of a polars table": lambda nodes, masses: pl.DataFrame(columns(nodes, masses)),
    "DataArray": lambda nodes, masses: xr.DataArray(masses, {"node": nodes})[::-1],
}
ARRAYS = {  # these take an array of any shape
    "list": np.ndarray.tolist,
    "list of arrays": list,
    "big-endian": lambda values: values.astype(">f4"),
    "by columns": np.asfortranarray,
    "strided and read-only": lambda values: np.broadcast_to(np.repeat(values, 2, -1)[..., ::2], values.shape),
    "objects": lambda values: values.astype(object),
    "masked nowhere": lambda values: np.ma.array(values, mask=False),
    "np.matrix": lambda values: sparse.csr_matrix(values).todense(),
    **{layout: lambda values, layout=layout: in_format(layout, np.atleast_2d(values)) for layout in SPARSE_FORMATS},
    "sparse with repeats": lambda values: in_halves(values.astype(np.uint8)),
    "memoryview": memoryview,
    "DataArray without labels": lambda values: xr.DataArray(values),
    "DataArray of coordinates": lambda values: xr.DataArray(values, [np.arange(side) / 2 for side in values.shape]),
    "Dask array": lambda values: da.from_array(values, chunks=4),
    "tensor": lambda values: torch.tensor(values, dtype=torch.float32, requires_grad=True),
    "tensor of bfloat16": lambda values: torch.tensor(values, dtype=torch.bfloat16),
    "sparse tensor": lambda values: torch.tensor(values).to_sparse(),
    "JAX array": lambda values: jnp.array(values),
    "JAX array of bfloat16": lambda values: jnp.array(values, jnp.bfloat16),
}
VECTORS = {
    **ARRAYS,
    "deque": deque,
    "array.array": lambda masses: array.array("f", masses),
    "column vector": lambda masses: masses[:, None],
    "polars Series": lambda masses: pl.Series(masses),
    "polars Series of Int128": lambda masses: pl.Series(masses).cast(pl.Int128),
    "Arrow array": lambda masses: pa.chunked_array([masses[:2], masses[2:]]),
}
IMAGES = {
    **ARRAYS,
    "flat": np.ravel,
    "one channel": lambda pixels: pixels[None],
    "DataFrame": lambda pixels: pd.DataFrame(pixels).rename(columns="x{}".format),
    "Pillow image": lambda pixels: Image.fromarray(pixels.astype(np.uint8)),
    "Pillow image of floats": lambda pixels: Image.fromarray(pixels.astype(np.float32)),
}


# Tables. Each takes the nodes, and an int64 array with one measure a row.


def frame(*dtypes):
    def build(nodes, table):
        kinds = {node: dtypes[at % len(dtypes)] for at, node in enumerate(nodes)}
        return pd.DataFrame(table, columns=nodes).astype(kinds).iloc[:, ::-1]

    return build


def biom_table(nodes, table):
    return biom.Table(table.T[::-1], list(columns(nodes, table)), [f"sample {at}" for at in range(len(table))])


def in_one_buffer(nodes, table):
    buffer = pd.Series(0, nodes)
    for row in table:
        buffer.iloc[:] = row
        yield buffer


KEYED_TABLES = {
    "DataFrame": frame("int64"),
    "DataFrame of mixed types": frame("uint64", "int8", "float32", "str"),
    "DataFrame of nullable types": frame("Int64", "UInt64", "Float32"),
    "DataFrame of an Arrow type": lambda nodes, table: frame(arrow_type("int32"))(nodes, table),
    "sparse DataFrame": frame("Sparse[int64]", pd.SparseDtype(float, 0)),
    "DataFrame with another fill value": frame(pd.SparseDtype(int, 1)),
    "Series of dicts": lambda nodes, table: pd.Series([keyed(int)(nodes, row) for row in table]),
    "polars table": lambda nodes, table: pl.DataFrame(columns(nodes, table)),
    "Arrow table": lambda nodes, table: pa.table(columns(nodes, table)),
    "Arrow batch": lambda nodes, table: pa.record_batch(columns(nodes, table)),
    "Arrow table with row labels": lambda nodes, table: pa.table(pd.DataFrame(columns(nodes, table)).rename(index=str)),
    "record array": lambda nodes, table: pd.DataFrame(columns(nodes, table)).to_records(index=False),
    "biom table": biom_table,
    "DataArray": lambda nodes, table: xr.DataArray(table, {"node": nodes}, ("sample", "node"))[:, ::-1],
    "rows in one buffer": in_one_buffer,
}

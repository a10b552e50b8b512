"""Calls that differ in how their values are held: each container, with each kind of label, on each kind of graph.

Each function yields a name and a job. The job runs before the next is asked for, so it may use the loop's variables.
"""

import functools
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import nx_kantorovich as nxk

from .forms import (
    ARRAYS,
    LABELLED,
    LABELS,
    MAPPINGS,
    MU,
    NODES,
    NU,
    NUMBERS,
    TABLES,
    THIRD,
    Wrapper,
    index,
    randoms,
    ring,
    shuffled,
    with_lengths,
)

ROWS = np.array([MU, NU, THIRD])


@functools.cache
def graphs():
    found = {f"prepared {name}": nxk.prepare(ring(nodes)) for name, nodes in NODES.items()}
    found |= {name: ring(NODES[name]) for name in ("ints out of order", "text", "tuples")}
    return found | {"line": nxk.prepare_grid(6), "grid": nxk.prepare_grid((2, 3), spacing=(1.7, 1))}


def some(*names):
    return [(name, graphs()[name]) for name in names]


def on(G, values):
    return dict(zip(G, values, strict=True))


def distance(G, mu, nu=None):
    return nxk.kantorovich_distance(G, mu, on(G, NU) if nu is None else nu, normalize=True)


def distances(G, rows):
    return nxk.pairwise_distances(G, rows, [on(G, NU)], normalize=True)


def labelled(kinds, chosen):
    for (graph, G), (called, make), (form, hold) in itertools.product(chosen, LABELS.items(), kinds.items()):
        yield (form, called, graph), G, make(list(G)), hold


def labelled_measures():
    for name, G, labels, hold in labelled(LABELLED, graphs().items()):
        yield name, lambda: distance(G, hold(labels, MU[: len(labels)]))


def labelled_tables():
    for name, G, labels, hold in labelled(TABLES, graphs().items()):
        yield name, lambda: distances(G, hold(labels, ROWS[::2, : len(labels)].tolist()))


def pairs_of_labels():
    """Two measures, whose labels may agree, be unrelated, or contradict each other."""
    others = {
        "the same": lambda labels: labels,
        "reversed": lambda labels: labels[::-1],
        "one step on": lambda labels: index(labels) + (labels[1] - labels[0]),
        "far on": lambda labels: index(labels) + 365 * (labels[1] - labels[0]),
        "in single precision": lambda labels: np.float32(labels) * np.float32(1 + 1e-7),
        "default": lambda _: pd.RangeIndex(6),
    }
    kinds = {form: LABELLED[form] for form in ("Series", "DataArray")}
    for name, G, labels, hold in labelled(kinds, some("line", "prepared text")):
        for other, change in others.items() if len(labels) == 6 else ():
            yield (*name, other), lambda: distance(G, hold(labels, MU), hold(change(labels), NU))


def mappings():
    for (form, hold), (graph, G) in itertools.product(MAPPINGS.items(), some("text", "tuples", "line", "grid")):
        mu, nu = (dict(shuffled(list(on(G, values).items()))) for values in (MU, NU))
        yield (form, graph), lambda: nxk.kantorovich_distance(G, hold(mu), hold(nu))
        yield (form, graph, "in a list"), lambda: distances(G, [hold(mu), nu])
        yield (form, graph, "no graph"), lambda: nxk.is_weakly_nondegenerate(hold(mu), hold(nu))


def arrays():
    chosen = some("ints out of order", "prepared ints out of order", "prepared text", "line", "grid")
    for (form, hold), (graph, G) in itertools.product(ARRAYS.items(), chosen):
        for shape in [(6,), (2, 3)] if graph == "grid" else [(6,)]:
            rows, name = ROWS.reshape(3, *shape), (form, graph, f"{len(shape)}-D")
            yield (*name, "one"), lambda: distance(G, hold(rows[0]))
            yield (*name, "two"), lambda: nxk.kantorovich_distance(G, hold(rows[0]), hold(rows[1]))
            yield (*name, "table"), lambda: distances(G, hold(rows))
            yield (*name, "in a list"), lambda: distances(G, [hold(rows[0]), hold(rows[2])])
            yield (*name, "paired"), lambda: nxk.paired_distances(G, hold(rows), rows[::-1], normalize=True)


def arrays_as_options():
    line, grid, mu, nu = graphs()["line"], graphs()["grid"], np.array(MU), np.array(NU)
    costs, open_cells = np.array([3, 1, 2, 1, 16, 2]), np.array([[1, 1, 1], [1, 0, 1]])
    corners = {(1, 0): 1}, {(1, 2): 1}
    for form, hold in ARRAYS.items():
        yield (form, "costs"), lambda: nxk.solve(line, mu, 2 * nu, unmatched_cost=(1, hold(costs))).distance
        yield (form, "cells"), lambda: distance(nxk.prepare_grid((2, 3), cost=hold(costs.reshape(2, 3))), *corners)
        yield (form, "mask"), lambda: distance(nxk.prepare_grid((2, 3), mask=hold(open_cells)), *corners)
        yield (form, "flags"), lambda: distance(nxk.prepare_grid((2, 3), mask=hold(open_cells > 0)), *corners)
        yield (form, "shape"), lambda: nxk.prepare_grid(hold(np.array([2, 3]))).shape
        yield (form, "spacing"), lambda: distance(nxk.prepare_grid((2, 3), spacing=hold(np.array([2, 3]))), mu)
        yield (form, "weights"), lambda: nxk.barycenter(line, np.eye(6)[::2], weights=hold(np.array([1, 2, 5])))
        yield (form, "signed"), lambda: nxk.arens_eells_norm(grid, hold(mu - nu))
        yield (form, "pos"), lambda: drawn(line, hold(np.c_[mu, nu]))


def labelled_options():
    chosen = some("text", "prepared ints", "prepared ints out of order", "line")
    kinds = {form: LABELLED[form] for form in ("dict", "Series", "DataArray")}
    for name, G, labels, hold in labelled(kinds, chosen):
        mu, nu, costs = on(G, MU), on(G, 2 * ROWS[1]), randoms(1, len(labels))
        yield (*name, "costs"), lambda: nxk.solve(G, mu, nu, unmatched_cost=(1, hold(labels, costs))).distance
    for name, G, labels, hold in labelled(kinds, some("line")):
        weights = [1, 2, 3, 4, 5, 30][: len(labels)]
        for rows, table in {"array": np.eye(6), "DataFrame": pd.DataFrame(np.eye(6), shuffled(range(6)))}.items():
            yield (*name, "weights", rows), lambda: nxk.barycenter(G, table, weights=hold(labels, weights))


def numbers():
    line, ends = graphs()["line"], ({0: 1}, {3: 1})
    for form, number in NUMBERS.items():

        def each(values):
            return list(map(number, values))

        def path():
            return with_lengths(nx.path_graph(4), convert=lambda length: number(int(length * 9)))

        def tree():
            G = ring(NODES["text"])
            for name, values in ("mu", MU), ("nu", NU):
                nx.set_node_attributes(G, on(G, each(values)), name)
            return nxk.optimal_tree(G, "mu", "nu")

        yield (form, "dict"), lambda: nxk.kantorovich_distance(line, on(line, each(MU)), on(line, each(NU)))
        yield (form, "list"), lambda: distance(line, each(MU))
        yield (form, "nested lists"), lambda: distance(graphs()["grid"], [each(MU[:3]), each(MU[3:])])
        yield (form, "beside floats"), lambda: distance(line, [*each(MU[:3]), 0.5, 1.5, 2])
        yield (form, "table"), lambda: distances(line, [each(MU), each(THIRD)])
        yield (form, "attribute"), lambda: tree().graph["distance"]
        yield (form, "length"), lambda: distance(path(), *ends)
        yield (form, "prepared length"), lambda: distance(nxk.prepare(path()), *ends)
        yield (
            (form, "computed length"),
            lambda: nxk.solve(nx.path_graph(4), *ends, weight=lambda *_: number(2)).distance,
        )
        yield (form, "unmatched_cost"), lambda: nxk.solve(line, *ends, unmatched_cost=number(1)).distance
        yield (form, "pair of costs"), lambda: nxk.solve(line, *ends, unmatched_cost=(number(1), 0.5)).distance
        yield (form, "spacing"), lambda: distance(nxk.prepare_grid(4, spacing=number(2)), *ends)
        yield (form, "spacings"), lambda: distance(nxk.prepare_grid((2, 3), spacing=each([2, 3])), MU)
        yield (form, "weights"), lambda: nxk.barycenter(line, list(ends), weights=each([1, 3]))
        yield (form, "alpha"), lambda: nxk.ollivier_ricci_curvature(nx.cycle_graph(3), alpha=number(0))
        yield (form, "pos"), lambda: drawn(line, {node: each([node, node % 2]) for node in line})


def maps():
    """Two images with coordinates."""
    a, b = ROWS[:, [0, 1, 2, 3, 4, 5, 0, 1, 5]].reshape(3, 3, 3)[:2]
    axes = {
        "even": [10.0, 20, 30],
        "from 0": [0, 1, 2],
        "from 1": [1, 2, 3],
        "falling": [2, 1, 0],
        "uneven": [1.0, 2, 50],
        "unordered": [2, 0, 1],
        "words": list("bca"),
        "days": pd.date_range("2020", periods=3),
    }
    changes = {
        "the same": lambda m: m,
        "bare": np.asarray,
        "without coordinates": lambda m: m.drop_vars(["y", "x"]),
        "transposed": lambda m: m.T,
        "flipped": lambda m: m[::-1],
        "rolled": lambda m: m.roll(x=1, roll_coords=True),
        "renamed": lambda m: m.rename(y="lat", x="lon"),
        "overlapping": lambda m: m.assign_coords(x=m.x + 10),
        "elsewhere": lambda m: m.assign_coords(x=m.x + 1000),
        "single precision": lambda m: m.assign_coords(x=m.x.astype("float32") * np.float32(1 + 1e-7)),
        "with a band": lambda m: m.expand_dims(band=[1]),
        "DataFrame": lambda m: m.to_pandas(),
        "stacked": lambda m: m.stack(cell=("y", "x")),
        "long Series": lambda m: m.to_series(),
        "list of rows": list,
        "wrapped": Wrapper,
    }
    grid = nxk.prepare_grid((3, 3))
    for (called, labels), (how, change) in itertools.product(axes.items(), changes.items()):
        mu, nu = (xr.DataArray(values, [("y", labels), ("x", labels)]) for values in (a, b))
        yield (how, called, "one"), lambda: distance(grid, mu, change(nu))
        yield (how, called, "both"), lambda: distance(grid, change(mu), change(nu))
        yield (how, called, "list"), lambda: nxk.pairwise_distances(grid, [mu, change(nu)], normalize=True)
        yield (how, called, "cost"), lambda: distance(nxk.prepare_grid((3, 3), cost=change(nu + 1)), mu, a.T)
        yield (
            (how, called, "series"),
            lambda: nxk.pairwise_distances(grid, change(xr.concat([mu, nu], "t")), [b], normalize=True),
        )


@functools.cache
def axes():
    return Figure().subplots()


def drawn(G, pos):
    """Where the nodes are put."""
    for collection in list(axes().collections):
        collection.remove()
    everywhere = dict.fromkeys(G, 1)
    dots = nxk.draw_measures(G, everywhere, everywhere, pos=pos, ax=axes()).collections
    return next(np.asarray(layer.get_offsets()) for layer in dots if isinstance(layer, PathCollection))


def positions():
    points = np.c_[MU, NU].astype(float)
    forms = {
        "dict": lambda G: on(G, points),
        "dict with spare nodes": lambda G: on(G, points) | {"spare": (0, 0)},
        "three coordinates": lambda G: on(G, ROWS.T.tolist()),
        "text": lambda G: on(G, [f"{x},{y}" for x, y in points]),
        "pairs of text": lambda G: on(G, points.astype(str)),
        "with NaN": lambda G: on(G, np.where(points == 0, np.nan, points)),
        "array": lambda G: points,
        "array with spare rows": lambda G: np.arange(20).reshape(10, 2) // 2 + [0, 1],
        "array that holds each number": lambda G: np.c_[[3, 1, 0, 5, 4, 2], NU],
        "Series": lambda G: pd.Series(list(points), index(list(G))).iloc[::-1],
        "Series with spare rows": lambda G: pd.Series([*points, (0, 0)], index([*G, "spare"])),
        "DataFrame": lambda G: pd.DataFrame(points, index(list(G)), ["x", "y"]).iloc[::-1],
        "DataFrame with y first": lambda G: pd.DataFrame(points, index(list(G)), ["y", "x"]),
        "DataFrame with a name": lambda G: pd.DataFrame(points, index(list(G)), ["x", "y"]).assign(name="town"),
        "DataFrame by default": lambda G: pd.DataFrame(points),
        "DataFrame by columns": lambda G: pd.DataFrame(points.T, ["x", "y"], index(list(G))),
        "DataArray": lambda G: xr.DataArray(points, {"node": index(list(G))}, ("node", "axis"))[::-1],
        "Dataset": lambda G: xr.Dataset({node: ("axis", point) for node, point in on(G, points).items()}),
        "view of attributes": lambda G: holding(G, xy=points).nodes(data="xy"),
        **{form: lambda G, form=form: MAPPINGS[form](on(G, list(points))) for form in ("UserDict", "weak proxy")},
    }
    chosen = some("ints out of order", "text", "tuples", "prepared ints out of order", "line", "grid")
    for (form, make), (graph, G) in itertools.product(forms.items(), chosen):
        yield (form, graph), lambda: drawn(G, make(G))
    for graph, G in some("tuples", "grid"):
        yield ("none", graph), lambda: drawn(G, None)
    held = {"pos": {"pos": points}, "x and y": {"x": MU, "y": NU}, "text": {"x": map(str, MU), "y": map(str, NU)}}
    for form, columns in held.items():
        G = holding("abcdef", **columns)
        yield ("attributes", form), lambda: [drawn(G, None), drawn(nxk.prepare(G), None)]


def holding(nodes, **columns):
    G = nx.path_graph(nodes)
    for name, values in columns.items():
        nx.set_node_attributes(G, on(G, values), name)
    return G


GROUPS = [
    labelled_measures,
    labelled_tables,
    pairs_of_labels,
    mappings,
    arrays,
    arrays_as_options,
    labelled_options,
    numbers,
    maps,
    positions,
]

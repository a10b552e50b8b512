"""The paper's pictures (Figures 4 to 9), with matplotlib.

Each function draws on `ax`, or on the current axes, and returns it. Positions come from `pos`, the node attributes
`pos` or `x` and `y`, (row, column) labels, or else a layout. Colours are Okabe and Ito's, and viridis, which suit
colour-blind readers. Every layer is a single collection, so ten thousand nodes draw quickly.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ._convert.extras import require
from ._convert.graphs import GraphLike, snapshot_of
from ._convert.layout import Positions, positions
from ._convert.measures import MeasureLike, keyed_values, read_measure
from ._convert.prepared import PreparedGraph, Snapshot
from ._convert.results import plain_graph
from ._core.network import Floats
from .annealing import Trace

Axes = Any

BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#C4C4C4"


def _drawable(G: GraphLike) -> nx.Graph:
    if isinstance(G, PreparedGraph):
        return plain_graph(G._snapshot, np.flatnonzero(G._snapshot.topology.network.out < np.inf))
    if not isinstance(G, nx.Graph):
        raise TypeError(
            f"Only graphs can be drawn, not a {type(G).__name__}. Of a Solution, pass .tree, .plan or .flow."
        )
    return G


def _nodes_of(G: GraphLike) -> Snapshot:
    """For reading values on the nodes. A picture needs no lengths, so bad ones do not stop it."""
    return G._snapshot if isinstance(G, PreparedGraph) else snapshot_of(G, None)


class _Canvas:
    """Axes with the positions of a graph's nodes, and a length in points that suits their number."""

    def __init__(self, G: GraphLike, pos: Positions, ax: Axes) -> None:
        self.graph = G = _drawable(G)
        if not len(G):
            raise nx.NetworkXPointlessConcept("The graph has no nodes to draw.")
        self.points, self.index = positions(G, pos), {node: at for at, node in enumerate(G)}
        self.ax = ax or require("matplotlib.pyplot", "plot").gca()
        self.size = self.ax.bbox.size * 72 / self.ax.figure.dpi
        self.gap = min(self.size.min() / len(G) ** 0.5, 30)
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        reach = np.maximum(high - low, (high - low).max() / 4) / 2  # nodes on a line still get room beside them
        self.ax.update_datalim([(low + high) / 2 - reach, (low + high) / 2 + reach])
        self.ax.set_aspect("equal")
        self.ax.margins(0.07)
        self.ax.set_axis_off()

    def ends(self, edges: Any) -> Floats:
        try:
            return self.points[np.array([(self.index[u], self.index[v]) for u, v, *_ in edges], int).reshape(-1, 2)]
        except KeyError as error:
            raise nx.NodeNotFound(f"Node {error.args[0]!r} is not in the graph that is drawn beneath.") from None

    def lines(self, color: str, width: float = 0.06) -> None:
        collections = require("matplotlib.collections", "plot")
        lines = collections.LineCollection(
            self.ends(self.graph.edges()), colors=color, linewidths=max(width * self.gap, 0.4), zorder=1
        )
        self.ax.add_collection(lines)

    def dots(self, points: Floats, diameter: float | Floats, **style: Any) -> Any:
        return self.ax.scatter(*points.T, s=(diameter * self.gap) ** 2, **{"linewidths": 0, "zorder": 2, **style})

    def roots(self) -> None:
        T = self.graph
        roots = [self.index[node] for node, parents in T.out_degree if not parents] if T.is_directed() else []
        if T.graph.get("root") in self.index and (not roots or self.index[T.graph["root"]] not in roots):
            roots = [self.index[T.graph["root"]]]
        self.dots(
            self.points[roots],
            max(0.55, 8 / self.gap),
            color=GREEN,
            marker="D",
            edgecolors="white",
            linewidths=0.8,
            zorder=4,
            label="root",
        )

    def arrows(self, G: nx.DiGraph, attribute: str, color: str) -> None:
        """One arrow for each edge but the loops, as wide as its `attribute`."""
        edges = [edge for edge in G.edges(data=attribute) if edge[0] != edge[1]]
        if any(amount is None for *_, amount in edges):
            raise ValueError(f"Every edge needs the attribute {attribute!r}, as in the results of solve().")
        if not edges:
            return
        edges.sort(key=lambda edge: edge[2])
        amounts, ends = np.array([amount for *_, amount in edges], float), self.ends(edges)
        per_point = (np.ptp(self.points, axis=0) / self.size).max() or 1
        widest = max(0.2 * self.gap, 3.5) * per_point
        thinnest = widest * min(0.1, 60 / len(edges))
        widths = np.maximum(widest * amounts / (amounts.max() or 1), thinnest)
        # Where arrows would cover the picture many times over, they get thinner and fainter alike.
        cover = widths @ np.hypot(*(ends[:, 1] - ends[:, 0]).T) / (self.size.prod() * per_point**2)
        fade = max(2 * cover, 1) ** -0.5
        shapes = _arrow_shapes(ends, fade * widths, 2.5 * fade * thinnest)
        collections = require("matplotlib.collections", "plot")
        self.ax.add_collection(
            collections.PolyCollection(shapes, facecolors=color, linewidths=0, alpha=0.85 * fade, zorder=3)
        )


def _arrow_shapes(ends: Floats, widths: Floats, least_wing: float) -> Floats:
    """Polygons in data coordinates, since matplotlib's own arrows are either slow or all of one width."""
    along = ends[:, 1] - ends[:, 0]
    length = np.hypot(*along.T)[:, None]
    along = np.divide(along, length, out=np.zeros_like(along), where=length > 0)
    across, half = along[:, ::-1] * [-1, 1], widths[:, None] / 2
    wing = 1.6 * half + least_wing
    neck = ends[:, 1] - along * np.minimum(2 * wing, 0.6 * length)
    side = [(ends[:, 0], half), (neck, half), (neck, wing)]
    corners = [*(at + across * w for at, w in side), ends[:, 1], *(at - across * w for at, w in reversed(side))]
    return np.stack(corners, axis=1)


def draw_measures(
    G: GraphLike, mu: MeasureLike = "mu", nu: MeasureLike = "nu", *, pos: Positions = None, ax: Axes = None
) -> Axes:
    """Draw two measures over the graph, as orange discs (`mu`) and blue rings (`nu`) whose areas are their shares."""
    graph, arrays = _nodes_of(G), isinstance(G, PreparedGraph)
    measures = [read_measure(graph, given, name, arrays=arrays) for given, name in ((mu, "mu"), (nu, "nu"))]
    canvas = _Canvas(G, pos, ax)
    canvas.lines(GREY, 0.03)
    shares = [measure.floats(normalize=measure.total > 0) for measure in measures]
    largest = max(share.max() for share in shares) or 1
    loaded = int(np.count_nonzero(shares[0] + shares[1])) or 1
    scale = max(0.9, min(12, 80 / loaded**0.5) / canvas.gap)  # a few loaded nodes in a large graph still show
    styles = (
        {"color": ORANGE, "label": "μ"},
        {"facecolors": "none", "edgecolors": BLUE, "linewidths": np.clip(canvas.gap / 12, 0.4, 1.5), "label": "ν"},
    )
    for share, style in zip(shares, styles, strict=True):
        canvas.dots(canvas.points[share > 0], scale * np.sqrt(share[share > 0] / largest), **style)
    legend = canvas.ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=2, frameon=False)
    for handle in legend.legend_handles:
        handle.set_sizes([60])
    return canvas.ax


def draw_tree(T: nx.Graph, *, pos: Positions = None, ax: Axes = None) -> Axes:
    """Draw a tree or forest, with a green diamond on each root."""
    canvas = _Canvas(T, pos, ax)
    canvas.lines(BLUE, 0.08)
    if canvas.gap > 6:
        canvas.dots(canvas.points, 0.2, color=RED)
    canvas.roots()
    return canvas.ax


def draw_plan(plan: nx.DiGraph, tree: GraphLike | None = None, *, pos: Positions = None, ax: Axes = None) -> Axes:
    """Draw a plan as arrows as wide as their mass, over `tree` or any other graph on its nodes. Loops are left out."""
    return _draw_arrows(plan, "mass", BLUE, tree, pos, ax)


def draw_flow(flow: nx.DiGraph, G: GraphLike | None = None, *, pos: Positions = None, ax: Axes = None) -> Axes:
    """Draw a flow as arrows as wide as their mass, over `G` or its tree."""
    if isinstance(flow, nx.Graph) and any(amount < 0 for *_, amount in flow.edges(data="flow", default=0)):
        raise ValueError("A flow is positive on every edge. For a tree, draw tree_flow(T).")
    return _draw_arrows(flow, "flow", RED, G, pos, ax)


def _draw_arrows(
    arrows: nx.DiGraph, attribute: str, color: str, beneath: GraphLike | None, pos: Positions, ax: Axes
) -> Axes:
    canvas = _Canvas(arrows if beneath is None else beneath, pos, ax)
    if beneath is None:
        canvas.dots(canvas.points, max(0.12, 1 / canvas.gap), color=GREY)
    else:
        canvas.lines(GREY, 0.04)
        if "root" in canvas.graph.graph:
            canvas.roots()
    canvas.arrows(_drawable(arrows), attribute, color)
    return canvas.ax


def draw_potential(
    G: GraphLike, potential: Mapping[Hashable, float] | str = "potential", *, pos: Positions = None, ax: Axes = None
) -> Axes:
    """Colour the nodes of a graph or tree by a potential (a mapping, or a node attribute), with a colour bar."""
    where, values = keyed_values(_nodes_of(G), potential, "potential", arrays=False)
    canvas = _Canvas(G, pos, ax)
    canvas.lines(GREY)
    dots = canvas.dots(canvas.points[where], 0.62 if canvas.gap > 6 else 1.1, c=np.array(values, float), cmap="viridis")
    canvas.ax.figure.colorbar(dots, ax=canvas.ax, shrink=0.75, label="potential")
    return canvas.ax


def plot_trace(trace: Trace, *, ax: Axes = None) -> Axes:
    """Plot the cost of an annealing run against its steps, above a dashed line at the exact distance."""
    ax = ax or require("matplotlib.pyplot", "plot").gca()
    ax.plot(trace.step, trace.cost, color=BLUE, linewidth=1, label="annealing")
    ax.axhline(trace.optimum, color=RED, linestyle="--", linewidth=1, label="exact distance")
    ax.set(xlabel="step", ylabel="cost")
    ax.ticklabel_format(axis="x", scilimits=(0, 4))
    ax.legend(frameon=False)
    return ax

"""Rebalance bikes between stations along one-way streets, and draw the flow."""

import argparse
from xml.etree.ElementTree import ParseError

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import nx_kantorovich as nxk

BIKES_PER_STATION = 12


def small_town(rng, side=14, block=100):
    """Crooked blocks whose streets are one-way by turns, inside a two-way ring road. It has OSMnx's attributes."""
    G = nx.MultiDiGraph()
    for corner in np.ndindex(side, side):
        x, y = block * (corner + rng.uniform(-0.22, 0.22, 2))
        G.add_node(corner, x=x, y=y)
    for u, v in nx.grid_2d_graph(side, side).edges:
        street = u[0] if u[0] == v[0] else u[1]
        length = float(np.hypot(*(G.nodes[u][axis] - G.nodes[v][axis] for axis in "xy")))
        ways = [(u, v), (v, u)] if street in (0, side - 1) else [(u, v) if street % 2 else (v, u)]
        G.add_edges_from(ways, length=length)
    return G


def place_bikes(G, count, rng):
    """Choose stations that can all reach each other. Returns the bikes that each has, and those it should have."""
    core = max(nx.strongly_connected_components(G), key=len)
    corners = [node for node in G if node in core]
    stations = [corners[at] for at in rng.permutation(len(corners))[:count]]
    parked = rng.multinomial(BIKES_PER_STATION * len(stations), rng.dirichlet(np.ones(len(stations))))
    return dict(zip(stations, parked.tolist(), strict=True)), dict.fromkeys(stations, BIKES_PER_STATION)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphml", nargs="?", help="a street network saved by OSMnx; by default, a made-up town")
    parser.add_argument("--stations", type=int, default=20)
    parser.add_argument("--out", default="bikes.png", help="where to save the picture")
    args = parser.parse_args()
    if args.stations < 2:
        parser.error("--stations must be 2 or more")

    rng = np.random.default_rng(0)
    try:
        G = nx.MultiDiGraph(nx.read_graphml(args.graphml).to_directed()) if args.graphml else small_town(rng)
        streets = nxk.prepare(G, weight="length")  # lengths may be text, as they are in OSMnx's files
    except (OSError, EOFError, LookupError, ParseError, ValueError, nx.NetworkXException) as error:
        parser.error(f"cannot use {args.graphml} as a GraphML street network: {error}")

    parked, wanted = place_bikes(G, args.stations, rng)
    solution = nxk.solve(streets, parked, wanted)
    trips = [(bikes, x, y) for x, y, bikes in solution.plan.edges(data="mass") if x != y]
    print(
        f"Move {sum(trip[0] for trip in trips):.0f} bikes in {len(trips)} trips: {solution.distance:,.0f} bike-metres"
    )
    for bikes, x, y in sorted(trips, reverse=True)[:5]:
        print(f"  {bikes:3.0f} from {x} to {y}, {solution.plan.edges[x, y]['distance']:,.0f} m")
    both_ways = nxk.kantorovich_distance(nx.MultiGraph(list(G.edges(data=True))), parked, wanted, weight="length")
    print(f"If every street were two-way: {both_ways:,.0f} bike-metres")

    figure, axes = plt.subplots(1, 2, figsize=(12, 6.2), layout="constrained")
    nxk.draw_measures(G, parked, wanted, ax=axes[0]).set_title("Bikes parked (μ) and wanted (ν)")
    nxk.draw_flow(solution.flow, G, ax=axes[1]).set_title("Bikes carried along each street")
    figure.savefig(args.out, dpi=90, bbox_inches="tight")
    print(f"Saved {args.out}")


if __name__ == "__main__":
    main()

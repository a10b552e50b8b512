"""Find communities by cutting the edges of most negative Ollivier-Ricci curvature."""

import argparse

import matplotlib.pyplot as plt
import networkx as nx

import nx_kantorovich as nxk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", default="communities.png", help="where to save the picture")
args = parser.parse_args()

G = nx.planted_partition_graph(4, 25, p_in=0.4, p_out=0.012, seed=1)
curvature = nxk.ollivier_ricci_curvature(G)


def parts_above(threshold):
    bridges = [edge for edge, value in curvature.items() if value < threshold]
    return list(nx.connected_components(nx.restricted_view(G, [], bridges)))


# An edge between communities joins neighbourhoods that lie far apart. Cut where the modularity is highest.
communities = max(
    map(parts_above, sorted(set(curvature.values()))), key=lambda parts: nx.community.modularity(G, parts)
)
recovered = sum(part in communities for part in G.graph["partition"])
print(f"Found {len(communities)} communities; {recovered} of the 4 planted ones exactly")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), layout="constrained")
pos, limit = nx.spring_layout(G, seed=1), max(map(abs, curvature.values()))
colors = {"edge_color": list(curvature.values()), "edge_cmap": plt.get_cmap("coolwarm_r")}
edges = nx.draw_networkx_edges(G, pos, list(curvature), edge_vmin=-limit, edge_vmax=limit, ax=left, **colors)
figure.colorbar(edges, label="curvature", shrink=0.75)
number = {node: at for at, part in enumerate(communities) for node in part}
nx.draw(G, pos, ax=right, node_size=45, node_color=[number[node] for node in G], edge_color="lightgrey")
left.set_axis_off()
left.set_title("Curvature of each edge")
right.set_title("Communities left after the cut")
figure.savefig(args.out, dpi=85)
print(f"Saved {args.out}")

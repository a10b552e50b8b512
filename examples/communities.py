"""Find communities by Ricci flow, which stretches the edges between them."""

import argparse

import matplotlib.pyplot as plt
import networkx as nx

import nx_kantorovich as nxk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", default="communities.png", help="where to save the picture")
args = parser.parse_args()

G = nx.planted_partition_graph(4, 25, p_in=0.4, p_out=0.02, seed=1)
communities = nxk.ricci_communities(G)
recovered = sum(part in communities for part in G.graph["partition"])
print(f"Found {len(communities)} communities; {recovered} of the 4 planted ones exactly")

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(14, 4.4), layout="constrained")
pos, curvature = nx.spring_layout(G, seed=1), nxk.ollivier_ricci_curvature(G)
limit = max(map(abs, curvature.values()))
colors = {"edge_color": list(curvature.values()), "edge_cmap": plt.get_cmap("coolwarm_r")}
edges = nx.draw_networkx_edges(G, pos, list(curvature), edge_vmin=-limit, edge_vmax=limit, ax=left, **colors)
figure.colorbar(edges, label="curvature", shrink=0.75)
left.set_axis_off()
left.set_title("Curvature of each edge")

number = {node: at for at, part in enumerate(communities) for node in part}
lengths = list(nxk.ricci_flow(G).edges(data="weight"))
kept = [length for u, v, length in lengths if number[u] == number[v]]
cut = [length for u, v, length in lengths if number[u] != number[v]]
middle.hist([kept, cut], bins=50, stacked=True, color=["tab:blue", "tab:red"], label=["within a community", "between"])
middle.set(title="Lengths after ten steps of the flow", xlabel="length", ylabel="edges")
middle.spines[["top", "right"]].set_visible(False)
middle.legend(frameon=False)

nx.draw(G, pos, ax=right, node_size=45, node_color=[number[node] for node in G], edge_color="lightgrey")
right.set_title("Communities left by cutting the longest")
figure.savefig(args.out, dpi=85)
print(f"Saved {args.out}")

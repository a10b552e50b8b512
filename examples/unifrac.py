"""Compare simulated microbial samples by weighted UniFrac, and show which branches set two of them apart."""

import argparse

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from scipy.cluster.hierarchy import dendrogram, linkage
from scipy.spatial.distance import squareform

import nx_kantorovich as nxk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", default="unifrac.png", help="where to save the picture")
args = parser.parse_args()

rng = np.random.default_rng(1)

# A phylogeny: join neighbouring lineages at random, further and further back in time.
tips, phylogeny = [f"taxon {i}" for i in range(40)], nx.DiGraph()
phylogeny.add_nodes_from((tip, {"pos": (0.0, i)}) for i, tip in enumerate(tips))
lineages, age = list(tips), 0.0
while len(lineages) > 1:
    at, ancestor = rng.integers(len(lineages) - 1), f"ancestor {len(lineages)}"
    age += 0.4 + rng.exponential(8 / len(lineages))
    places = {child: phylogeny.nodes[child]["pos"] for child in lineages[at : at + 2]}
    phylogeny.add_node(ancestor, pos=(-age, np.mean([y for _, y in places.values()])))
    phylogeny.add_weighted_edges_from((ancestor, child, age + x) for child, (x, _) in places.items())
    lineages[at : at + 2] = [ancestor]

# Each habitat favours one stretch of the tree. Samples are read counts, with different totals.
samples = {}
for habitat, center in {"gut": 6, "skin": 20, "soil": 33}.items():
    affinity = 0.05 + 2 * np.exp(-(((np.arange(len(tips)) - center) / 7) ** 2))
    for number in range(1, 6):
        counts = rng.multinomial(rng.integers(500, 2000), rng.dirichlet(affinity))
        samples[f"{habitat} {number}"] = dict(zip(tips, counts, strict=True))

# Mass moves both ways along a branch, so the graph must be undirected.
unifrac = nxk.pairwise_distances(phylogeny.to_undirected(), list(samples.values()), normalize=True)
print(f"gut 1 to gut 2: {unifrac[0, 1]:.3f}; gut 1 to soil 5: {unifrac[0, -1]:.3f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5.5), layout="constrained")
clusters = linkage(squareform(unifrac), "average")
dendrogram(clusters, labels=list(samples), orientation="left", link_color_func=lambda _: "#0072B2", ax=left)
left.set(title="Samples, clustered", xlabel="weighted UniFrac")
flow = nxk.tree_flow(phylogeny, samples["gut 1"], samples["soil 5"], normalize=True)
nxk.draw_flow(flow, phylogeny, ax=right).set_title("The flow from gut 1 to soil 5, on the phylogeny")
figure.savefig(args.out, dpi=85)
print(f"Saved {args.out}")

"""What surrounds a solve: start-up, compiling, conversion, memory, and starting warm."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import ndimage

import nx_kantorovich as nxk
from instances import attachment, delaunay, lattice, loaded, smooth_pictures, whole
from meters import least, peak_bytes


def python(code, cache):
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}, check=True)


def test_start_up(best, report, tmp_path):
    imports = "import networkx as nx, nx_kantorovich as nxk; "
    solve = imports + "import numpy as np; a, b = np.random.default_rng(0).random((2, {0}, {0})); "
    solve += "nxk.solve(nxk.prepare_grid(a.shape), a, b, normalize=True).flow_array"
    times = {
        "Import networkx, numba and SciPy": least(lambda: python("import networkx, numba, scipy.sparse", tmp_path), 5),
        "A 4×4 grid, empty cache": best(lambda: python(solve.format(4), tmp_path))[0],
        "A 50×50 grid, empty cache": least(lambda: python(solve.format(50), tmp_path / "50"), 1),
        "A 256×256 grid, empty cache": least(lambda: python(solve.format(256), tmp_path / "256"), 1),
        "The same, cached": least(lambda: python(solve.format(256), tmp_path / "256")),
        "warm_up(), empty cache": least(lambda: python(imports + "nxk.warm_up()", tmp_path / "all"), 1),
    }
    for name, seconds in times.items():
        report("Start-up", {"A new process": name, "Seconds": seconds})


@pytest.mark.parametrize("pair", ["smooth", "Shapes"])
def test_conversion(pair, best, report, request):
    pictures = (
        smooth_pictures(256)
        if pair == "smooth"
        else np.load(request.getfixturevalue("data") / "dotmark.npz")["Shapes_256"]
    )
    G = nx.grid_2d_graph(256, 256)
    mu, nu = (dict(zip(G, whole(picture).tolist(), strict=True)) for picture in pictures)
    seconds, _ = best(lambda: nxk.optimal_tree(G, mu, nu))
    times = {
        "prepare": least(lambda: nxk.prepare(G)),
        "kantorovich_distance": least(lambda: nxk.kantorovich_distance(G, mu, nu)),
        "optimal_tree": seconds,
        "G.copy()": least(G.copy),
    }
    report("From an nx.Graph and dicts, ms", {"256×256": pair} | {name: 1000 * value for name, value in times.items()})


@pytest.mark.parametrize("radius", [None, 3, 10])
@pytest.mark.parametrize("side", [256, 512, 1024])
def test_large_images(side, radius, benchmark, report, data):
    photographs = np.load(data / "dotmark.npz")[f"ClassicImages_{min(side, 512)}"].astype(float)
    pictures = ndimage.zoom(photographs, (1, 2, 2), order=1) if side == 1024 else photographs

    def solve():
        return nxk.kantorovich_distance(nxk.prepare_grid((side, side), radius=radius), *pictures, normalize=True)

    benchmark.pedantic(solve)
    cells = {"Seconds": benchmark.stats.stats.min, "Bytes a cell": peak_bytes(solve) // side**2}
    report("Large images", {"Side": side, "Radius": str(radius), **cells})


@pytest.mark.parametrize("change", ["every node by up to 1%", "1% of the nodes anew", "all anew"])
@pytest.mark.parametrize("name", ["256×256 smooth", "256×256 noise", "Delaunay", "Attachment"])
def test_warm_start(name, change, best, report):
    others = {"Delaunay": lambda: delaunay(30_000, np.random.default_rng(0)), "Attachment": lambda: attachment(30_000)}
    lengths = others[name]() if name in others else lattice(256, 256)
    mu, nu = map(np.ravel, smooth_pictures(256)) if "smooth" in name else loaded(lengths, "noise")[1:3]
    prepared, rng = nxk.prepare(lengths), np.random.default_rng(2)
    before = nxk.solve(prepared, mu, nu, normalize=True)
    if change.startswith("every"):
        mu = mu * rng.uniform(0.99, 1.01, len(mu))
    elif change == "all anew":
        mu = mu[::-1] * rng.random(len(mu))
    else:
        mu = mu * np.where(rng.random(len(mu)) < 0.01, rng.uniform(0, 2, len(mu)), 1)
    warm, distance = best(lambda: nxk.kantorovich_distance(prepared, mu, nu, normalize=True, initial=before))
    assert distance == pytest.approx(nxk.kantorovich_distance(prepared, mu, nu, normalize=True), rel=1e-12)
    cold = least(lambda: nxk.kantorovich_distance(prepared, mu, nu, normalize=True))
    cells = {"Graph": name, "Change": change, "Cold, ms": 1000 * cold, "Warm, ms": 1000 * warm, "Ratio": cold / warm}
    report("Warm start", cells)


SHAPES = {
    "Path": lambda edges: nx.path_graph(edges + 1),
    "Ring": nx.cycle_graph,
    "Star": nx.star_graph,
    "Wheel": lambda edges: nx.wheel_graph(edges // 2 + 1),
    "Complete": lambda edges: nx.complete_graph(round((2 * edges) ** 0.5)),
    "Many triangles": lambda edges: nx.Graph((v, v - v % 3 + (v + 1) % 3) for v in range(edges // 3 * 3)),
}


@pytest.mark.parametrize("edges", [10**5, 10**6])
@pytest.mark.parametrize("shape", SHAPES)
def test_awkward_shapes(shape, edges, best, report):
    G, rng = SHAPES[shape](edges), np.random.default_rng(0)
    for *_, data in G.edges(data=True):
        data["weight"] = 0.1 + rng.random()
    mu, nu = dict(zip(G, rng.random(len(G)).tolist(), strict=True)), {}
    for part in map(list, nx.connected_components(G)):
        nu.update(zip(part, rng.permutation([mu[node] for node in part]).tolist(), strict=True))
    seconds, _ = best(lambda: nxk.kantorovich_distance(G, mu, nu))
    memory = peak_bytes(lambda: nxk.kantorovich_distance(G, mu, nu))
    report("Awkward shapes", {"Graph": shape, "Edges": edges, "Seconds": seconds, "Peak MB": memory / 1e6})

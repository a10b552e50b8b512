"""Cold solves beside other exact solvers. Our time includes `prepare`; a peer's is its solve alone."""

import os

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nx_kantorovich as nxk
from instances import GENERATED, LOADS, STORED, digits, graph, images, loaded, smooth_pictures
from peers import PEERS, race

DOTMARK = ["ClassicImages", "CauchyDensity", "Shapes", "MicroscopyImages", "WhiteNoise"]


@pytest.fixture
def compare(best, report):
    def run(table, name, problem, graph=None):
        seconds, distance = best(
            lambda: nxk.kantorovich_distance(graph or nxk.prepare(problem.lengths), problem.mu, problem.nu)
        )
        times = {"Ours": 1000 * seconds}
        for peer in PEERS:
            outcome, value = race(peer, problem)
            assert value is None or value == pytest.approx(distance, rel=1e-9), peer
            times[peer] = outcome if value is None else 1000 * outcome
        rivals = [times[peer] for peer in PEERS if isinstance(times[peer], float)]
        ratio = min(rivals) / times["Ours"] if rivals else "-"
        report(f"{table}, ms", {"Problem": name, "Nodes": len(problem.mu), **times, "Best peer ÷ ours": ratio})
        return times

    return run


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("name", GENERATED)
def test_generated(name, load, compare):
    compare("Generated graphs", f"{name}: {load}", loaded(graph(name), load))


@pytest.mark.parametrize("load", LOADS[:3])
@pytest.mark.parametrize("name", STORED)
def test_stored(name, load, compare, data):
    compare("Real graphs", f"{name}: {load}", loaded(graph(name, data), load))


@pytest.mark.parametrize("name", DOTMARK)
def test_dotmark(name, compare, data):
    compare("Real graphs", name, images(*np.load(data / "dotmark.npz")[f"{name}_256"]))


@pytest.mark.parametrize("pair", range(4))
def test_digits(pair, compare):
    problem = images(*digits(8)[2 * pair : 2 * pair + 2])
    compare("MNIST on a prepared graph", f"Pair {pair + 1}", problem, nxk.prepare(problem.lengths))


@pytest.fixture(scope="module")
def curves():
    """Times by size, plotted at the end if NXK_PLOT names a file."""
    times = {}
    yield times
    if times and "NXK_PLOT" in os.environ:
        figure, ax = plt.subplots(figsize=(7, 4.4), layout="constrained")
        colors = ["black", "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#CC79A7"]
        for name, color, marker in zip(["Ours", *PEERS], colors, "osD^vx", strict=False):
            points = [(n, row[name] / 1000) for n, row in times.items() if isinstance(row[name], float)]
            label = "nx_kantorovich" if name == "Ours" else name
            ax.loglog(*zip(*points, strict=True), color=color, marker=marker, label=label)
        ax.set(xlabel="nodes", ylabel="seconds", title="Two smooth images")
        ax.grid(alpha=0.3)
        ax.legend(frameon=False)
        figure.savefig(os.environ["NXK_PLOT"], dpi=100)


@pytest.mark.parametrize("side", [16, 32, 64, 128, 256, 512, 1024])
def test_size(side, compare, curves):
    curves[side**2] = compare("Smooth images by size", f"{side}×{side}", images(*smooth_pictures(side)))

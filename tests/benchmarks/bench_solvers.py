"""Cold solves beside other exact solvers. Our time includes `prepare`; a peer's is its solve alone."""

import math
import os

import matplotlib.pyplot as plt
import numpy as np
import pytest

import nx_kantorovich as nxk
from instances import GENERATED, LOADS, STORED, digits, graph, images, loaded, smooth_pictures
from meters import least
from peers import PEERS, race

DOTMARK = ["ClassicImages", "CauchyDensity", "Shapes", "MicroscopyImages", "WhiteNoise"]


def solve(problem, prepared=None):
    return nxk.kantorovich_distance(prepared or nxk.prepare(problem.lengths), problem.mu, problem.nu)


@pytest.fixture
def compare(best, report):
    def run(table, name, problem, prepared=None):
        seconds, distance = best(lambda: solve(problem, prepared))
        times = {"Ours": 1000 * seconds}
        for peer in PEERS:
            outcome, value = race(peer, problem)
            assert value is None or value == pytest.approx(distance, rel=1e-9), peer
            times[peer] = outcome if value is None else 1000 * outcome
        rivals = [times[peer] for peer in PEERS if "LEMON" in peer and isinstance(times[peer], float)]
        ratio = min(rivals) / times["Ours"] if rivals else "-"
        report(f"{table}, ms", {"Problem": name, "Nodes": len(problem.mu), **times, "LEMON ÷ ours": ratio})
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


@pytest.mark.parametrize("name", DOTMARK)
def test_growth(name, best, report, data):
    small, large = (images(*np.load(data / "dotmark.npz")[f"{name}_{side}"]) for side in (128, 512))
    times = least(lambda: solve(small), 20), best(lambda: solve(large))[0]
    cells = {"128×128, ms": 1000 * times[0], "512×512, ms": 1000 * times[1]}
    report("Growth", {"Images": name, **cells, "Exponent": math.log(times[1] / times[0], 16)})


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

"""First calls, caches and Ctrl-C, each in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import nx_kantorovich as nxk

pytestmark = pytest.mark.outside

IMPORTS = "import networkx as nx, numpy as np, nx_kantorovich as nxk\n"

SMALL_JOBS = """
from nx_kantorovich._core.jit import interpreter
interpreter.largest_array, interpreter.seconds_left = 10**6, {seconds}
nxk.pairwise.SMALLEST_BATCH = 2
rng = np.random.default_rng(0)
for G in nx.grid_2d_graph(5, 6), nx.grid_2d_graph(33, 33), nx.grid_2d_graph(4, 4).to_directed(), nx.star_graph(6):
    for u, v in G.edges:
        G.edges[u, v]["weight"] = rng.choice([0.1, 1, 1, 2.5, 1e-7])
    mu, nu = (dict(zip(G, rng.dirichlet(np.ones(len(G))))) for _ in range(2))
    for cost in [None, 0.7] if len(G) < 100 else [None]:
        solution = nxk.solve(G, mu, nu, unmatched_cost=cost)
        print(solution.distance, solution.potential, solution.tree.edges(data=True), solution.plan.edges(data=True))
    if len(G) < 100:
        print(nxk.ollivier_ricci_curvature(G), nxk.pairwise_distances(G, [mu, nu]).tolist())
        print(nxk.pairwise_distances(G, [mu, *({{v: 1.0}} for v in list(G)[:4])]).tolist())
    if len(G) < 100 and not G.is_directed():
        T = nxk.optimal_tree(G, mu, nu, method="anneal", steps=300, seed=1)
        print(T.edges(data=True), nxk.tree_plan(T, method="nearest").edges(data=True))
"""


def run(code, cwd=None, **environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", IMPORTS + code]
    done = subprocess.run(command, env=os.environ | environment, cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_tiny_example_compiles_nothing_and_imports_no_extra(tmp_path):
    code = """
import sys
solution = nxk.solve(nx.grid_2d_graph(4, 4), {(0, 0): 1.0}, {(3, 3): 0.5, (0, 3): 0.5})
solution.tree, solution.plan, solution.flow, solution.potential
print(solution.distance, {"matplotlib", "ot", "dask", "joblib", "pandas"} & set(sys.modules))
"""
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path)) == "4.5 set()\n"
    assert not list(tmp_path.rglob("*.nb*"))


def test_the_interpreter_gives_the_same_bits_as_the_compiler():
    assert run(SMALL_JOBS.format(seconds=1000)) == run(SMALL_JOBS.format(seconds=0))


LONG_PATH = "print(nxk.kantorovich_distance(nx.path_graph(2000), {0: 1}, {1999: 1}), nxk.__file__)"


def test_kernels_are_compiled_once(tmp_path):
    first, second = (run(LONG_PATH, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1") for _ in range(2))
    assert "data saved" in first
    assert "data loaded" in second
    assert "data saved" not in second


def test_an_install_with_nowhere_to_cache(tmp_path):
    """Files stand where the cache folders would go, which stops even the superuser."""
    copy = shutil.copytree(
        Path(nxk.__file__).parent, tmp_path / "nx_kantorovich", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in copy.glob("_*/"):
        blocked = folder / "__pycache__"
        blocked.touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run(LONG_PATH, cwd=tmp_path, **folders) == f"1999.0 {copy / '__init__.py'}\n"
    assert not list(tmp_path.rglob("*.nb*"))


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_solve_and_leaves_the_graph_usable():
    code = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
nxk.kantorovich_distance(nxk.prepare_grid((50, 50)), *rng.random((2, 50, 50)), normalize=True)
grid, images = nxk.prepare_grid((700, 700)), rng.random((2, 700, 700))
try:
    print("solving", flush=True)
    nxk.kantorovich_distance(grid, *images, normalize=True)
except KeyboardInterrupt:
    print("stopped", nxk.kantorovich_distance(grid, {(0, 0): 1}, {(5, 5): 1}))
"""
    with subprocess.Popen([sys.executable, "-c", IMPORTS + code], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "solving\n"
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == "stopped 10.0\n"

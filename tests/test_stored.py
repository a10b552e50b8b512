"""What a release pickled opens in every later one. Run this file to store the pickle of a new release."""

import pickle
from pathlib import Path

import networkx as nx
import pytest

import nx_kantorovich as nxk

FOLDER = Path(__file__).parent / "stored"
MU, NU = {"a": 0.75, "b": 0.25}, {"c": 1.0}


def objects():
    G = nx.MultiDiGraph()
    G.add_weighted_edges_from([("a", "b", 3), ("a", "b", 1), ("b", "c", 2), ("c", "a", 1)], weight="length")
    G.nodes["a"]["pos"] = (0, 1)
    streets, ring = nxk.prepare(G, weight="length"), nx.cycle_graph("abc")
    T = nxk.random_tree(ring, MU, NU, seed=0)
    return {
        "streets": streets,
        "grid": nxk.prepare_grid((2, 3), spacing=2),
        "solution": nxk.solve(streets, MU, NU),
        "unmatched": nxk.solve(streets, MU, {"c": 0.25}, unmatched_cost=4),
        "trace": nxk.anneal(ring, T, seed=0),
        "tree": T,
        "certificate": nxk.certify(ring, T),
        "schedules": [nxk.GeometricSchedule(stop=50), nxk.PaperSchedule(eta=0.5)],
    }


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.pickle")), ids=lambda path: path.stem)
def test_old_pickles_open_whole(path):
    old, new = pickle.loads(path.read_bytes()), objects()
    assert nxk.solve(old["streets"], MU, NU, initial=old["solution"]).distance == 2.75
    assert nxk.kantorovich_distance(old["grid"], {(0, 0): 1}, {(1, 2): 1}) == 6
    assert old["solution"].potential == {"a": 3, "b": 2, "c": 0}
    assert old["solution"].tree.nodes["a"]["pos"] == (0, 1)
    assert old["solution"].flow.edges["a", "b"] == {"flow": 0.75, "weight": 1, "key": 1}
    assert old["solution"].plan.edges["a", "c"] == {"mass": 0.75, "distance": 3}
    assert old["unmatched"].unmatched == {"a": 0.75}
    assert old["trace"].cost[-1] == old["trace"].optimum == 1
    assert nxk.certify(nx.cycle_graph("abc"), old["tree"]) == old["certificate"] == new["certificate"]
    assert old["schedules"] == new["schedules"]


if __name__ == "__main__":
    (FOLDER / f"{nxk.__version__}.pickle").write_bytes(pickle.dumps(objects(), protocol=4))

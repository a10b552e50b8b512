"""Searches, rows, few points on a large graph and frames of a morph, each beside the plain way to do it."""

import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

import nx_kantorovich as nxk
from instances import digits, stored
from meters import least, timed


def add(report, job, ours, peer, theirs):
    report(
        "Many measures", {"Job": job, "Ours, s": ours, "Beside": peer, "Its time, s": theirs, "Ratio": theirs / ours}
    )


def test_nearest_digits(best, report):
    grid, (queries, known) = nxk.prepare_grid((28, 28)), np.split(digits(5000), [50])
    ours, (_, indices) = best(lambda: nxk.nearest_measures(grid, queries, known, k=5, normalize=True))
    theirs, matrix = timed(lambda: nxk.pairwise_distances(grid, queries, known, normalize=True))
    assert np.array_equal(indices, np.argsort(matrix, kind="stable")[:, :5])
    add(report, "The 5 nearest of 4,950 digits, for 50 queries", ours, "pairwise_distances", theirs)


def test_rows_on_a_line(best, report):
    def cumulative():
        return abs(np.cumsum(a - b, axis=1)[:, :-1]).sum(axis=1)

    line, (a, b) = nxk.prepare_grid(100), np.random.default_rng(0).dirichlet(np.ones(100), (2, 20_000))
    ours, found = best(lambda: nxk.paired_distances(line, a, b))
    assert np.allclose(found, cumulative(), rtol=1e-9)
    add(report, "20,000 rows on a line of 100", ours, "NumPy's cumulative sum", least(cumulative, 20))


def test_rows_on_a_grid(best, report):
    grid, measures = nxk.prepare_grid((8, 8)), np.random.default_rng(0).dirichlet(np.ones(64), 200)
    left, right = (measures[side] for side in np.triu_indices(200, 1))
    ours, _ = best(lambda: nxk.paired_distances(grid, left, right))
    add(report, "19,900 rows on 8×8", ours, "pairwise_distances", least(lambda: nxk.pairwise_distances(grid, measures)))


def test_few_points(best, report, data):
    import ot

    def by_hand():
        reach = [dijkstra(lengths, indices=nodes)[:, places] for nodes in places[:-1]]
        return [ot.emd2(masses[i], masses[j], reach[i][:, j].copy()) for i, j in itertools.combinations(range(20), 2)]

    lengths, rng = stored("bremen", data), np.random.default_rng(0)
    places, masses = rng.choice(lengths.shape[0], (20, 30), replace=False), rng.dirichlet(np.ones(30), 20)
    measures = [dict(zip(nodes, row, strict=True)) for nodes, row in zip(places.tolist(), masses, strict=True)]
    ours, matrix = best(lambda: nxk.pairwise_distances(nxk.prepare(lengths), measures))
    theirs, expected = timed(by_hand)
    assert matrix[np.triu_indices(20, 1)] == pytest.approx(expected, rel=1e-9)
    add(report, "All pairs of 20 measures of 30 points, on roads", ours, "SciPy's Dijkstra and POT", theirs)


def test_few_of_many_embeddings(best, report):
    import ot

    def by_hand():
        return [ot.emd2(masses[i], masses[j], cdist(points[words[i]], points[words[j]]), **options) for i, j in pairs]

    rng, pairs = np.random.default_rng(0), list(itertools.combinations(range(100), 2))
    points, masses = rng.normal(size=(20_000, 50)), rng.dirichlet(np.ones(40), 100)
    words, options = [rng.choice(20_000, 40, replace=False) for _ in masses], {"check_marginals": False}
    measures = [dict(zip(nodes.tolist(), row, strict=True)) for nodes, row in zip(words, masses, strict=True)]
    ours, matrix = best(lambda: nxk.pairwise_distances(nxk.prepare_points(points), measures))
    theirs, expected = timed(by_hand)
    assert matrix[np.triu_indices(100, 1)] == pytest.approx(expected, rel=1e-9)
    add(report, "All pairs of 100 measures on 40 of 20,000 embeddings", ours, "POT", theirs)


def test_frames(benchmark, report, data):
    a, b = np.load(data / "dotmark.npz")["ClassicImages_256"]
    solving, solution = timed(lambda: nxk.solve(nxk.prepare_grid(a.shape, radius=3), a, b, normalize=True))
    benchmark.pedantic(lambda: [solution.interpolate_array(t) for t in np.linspace(0, 1, 30)])
    add(report, "30 frames of a morph, 256×256 at radius 3", benchmark.stats.stats.min, "The solve", solving)

"""What a grid's mask and cost mean for its size, and for the measures on it."""

import numpy as np
import pytest

import nx_kantorovich as nxk


def test_the_limit_counts_only_the_edges_that_closed_cells_leave(monkeypatch):
    strait = np.zeros((30, 30), bool)
    strait[0] = strait[:, -1] = True  # a path of 59 cells round a corner
    monkeypatch.setattr("nx_kantorovich._convert.grids.MOST_EDGES", 58)
    assert nxk.kantorovich_distance(nxk.prepare_grid((30, 30), radius=5, mask=strait), {(0, 0): 1}, {(29, 29): 1}) == 58
    monkeypatch.setattr("nx_kantorovich._convert.grids.MOST_EDGES", 57)
    with pytest.raises(ValueError, match="at least 58 edges"):
        nxk.prepare_grid((30, 30), radius=5, mask=strait)

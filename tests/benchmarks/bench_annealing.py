"""How often annealing reaches POT's value within the paper's budgets, and how fast the chain runs."""

import networkx as nx
import numpy as np
import pytest

import nx_kantorovich as nxk
from instances import digits
from meters import least

RUNS = 10


def experiment(p, noise, scale, seed):
    """The setting of §5, as in examples/paper.py, with another pair of digits for each seed."""
    G, rng = nx.grid_2d_graph(p, p), np.random.default_rng(seed)
    nx.set_edge_attributes(G, scale / p**2, "weight")
    pair = digits(2 * RUNS)[2 * seed : 2 * seed + 2, 14 // p :: 28 // p, 14 // p :: 28 // p]
    return G, *(dict(np.ndenumerate(image / image.sum())) for image in pair + 255 * noise * rng.random((2, p, p)))


@pytest.mark.parametrize("noise", [0, 0.1], ids=["clean", "noisy"])
@pytest.mark.parametrize(("p", "steps"), [(7, 10**6), (14, 10**8)])
def test_success_rates(p, steps, noise, benchmark, report):
    def successes(schedule, scale):
        count = 0
        for seed in range(RUNS):
            G, mu, nu = experiment(p, noise, scale, seed)
            T = nxk.optimal_tree(G, mu, nu, method="anneal", steps=steps, schedule=schedule, seed=seed)
            reached = T.graph["distance"] == pytest.approx(nxk.pot_solution(G, mu, nu).distance, rel=1e-11, abs=0)
            assert reached == T.graph["optimal"]
            count += reached
        return count

    cells = {
        "Default": benchmark.pedantic(successes, ("geometric", 1)),
        "Default, lengths × 10⁵": successes("geometric", 1e5),
        "Printed rule": successes("paper", 1),
        "Printed rule, lengths × 10⁵": successes("paper", 1e5),
    }
    report(f"Runs of {RUNS} that reach POT's value", {"p": p, "Images": "noisy" if noise else "clean", **cells})


def test_chain_speed(best, report):
    G, mu, nu = experiment(14, 0.1, 1, 0)
    hot = nxk.GeometricSchedule(start=1, stop=1)  # never reaches the optimum, and so never stops early

    def run(steps, callback):
        trace = nxk.anneal(G, nxk.random_tree(G, mu, nu, seed=0), steps=steps, schedule=hot, seed=0, callback=callback)
        assert trace.step[-1] == steps

    compiled, by_move = best(lambda: run(10**7, None))[0] / 10**7, least(lambda: run(10**5, lambda *_: None)) / 10**5
    cells = {"Compiled, ns": 1e9 * compiled, "With a callback, ns": 1e9 * by_move, "Ratio": by_move / compiled}
    report("One move at p = 14", cells)

"""What surrounds a solve on an image: building its grid, and taking and drawing the results."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import nx_kantorovich as nxk
from instances import smooth_pictures
from meters import least, peak_bytes, timed


@pytest.mark.parametrize("kind", ["plain", "mask", "cost"])
def test_building(kind, best, report):
    noise = np.random.default_rng(0).random((1024, 1024))
    options = {"plain": {}, "mask": {"mask": noise > 0.01}, "cost": {"cost": noise}}[kind]

    def build():
        return nxk.prepare_grid(noise.shape, radius=3, **options)

    cells = {"Seconds": best(build)[0], "Bytes a cell": peak_bytes(build) // noise.size}
    report("Building a grid", {"1024×1024, radius 3": kind, **cells})


def test_views(best, report):
    a, b = smooth_pictures(512)
    grid = nxk.prepare_grid(a.shape)
    seconds, solution = best(lambda: nxk.solve(grid, a, b, normalize=True))
    times = {"solve": seconds}
    for view in "potential_array", "flow_array", "plan_array", "flux", "flow", "plan":
        fresh = [nxk.solve(grid, a, b, normalize=True, initial=solution) for _ in range(2)]
        times[view] = min(timed(lambda each=each, view=view: getattr(each, view))[0] for each in fresh)
    for draw in nxk.draw_measures, nxk.draw_flow, nxk.draw_plan, nxk.draw_tree, nxk.draw_potential:
        times[draw.__name__] = least(
            lambda draw=draw: draw(solution, ax=Figure().add_subplot()).figure.savefig(io.BytesIO())
        )
    for name, seconds in times.items():
        report("Views of a solution", {"512×512": name, "Seconds": seconds})

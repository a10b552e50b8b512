"""Move one photograph onto another in straight lines, and water round a coast. Both ship with other packages."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.cbook import get_sample_data
from scipy import ndimage
from sklearn.datasets import load_sample_image

import nx_kantorovich as nxk


def photographs(shrink):
    """The brightness of a temple and of a flower, 427×640 pixels each."""
    a, b = (load_sample_image(name).sum(axis=2)[::shrink, ::shrink] for name in ("china.jpg", "flower.jpg"))
    solution = nxk.solve(nxk.prepare_grid(a.shape, spacing=shrink, radius=3), a, b, normalize=True)
    manhattan = nxk.kantorovich_distance(nxk.prepare_grid(a.shape, spacing=shrink), a, b, normalize=True)
    print(f"Photographs, in straight lines: {solution.distance:.2f} pixels")
    print(f"Photographs, along the axes: {manhattan:.2f} pixels")

    figure, axes = plt.subplots(2, 2, figsize=(11, 7.4), layout="constrained")
    for ax, image, title in zip(axes[0], (a, b), ("From this brightness", "to this"), strict=True):
        ax.imshow(image, cmap="gray")
        ax.set_title(title)
        ax.set_axis_off()
    nxk.draw_flow(solution, ax=axes[1, 0]).set_title("An optimal flow")
    nxk.draw_potential(solution, ax=axes[1, 1]).set_title("The potential that proves it")
    return figure


def coast(shrink):
    """A patch of water goes from the Pacific to the far side of Vancouver Island."""
    with get_sample_data("topobathy.npz") as sample:
        height = ndimage.zoom(sample["topo"][::-1], 4 / shrink, order=1)
    waters, _ = ndimage.label(height < 0)
    sea = waters == waters[-1, 0]  # without lakes, and inlets too narrow for the map
    down, across = np.indices(sea.shape) / np.reshape(sea.shape, (2, 1, 1))
    a, b = (
        sea * np.maximum(1 - np.hypot(down - row, across - column) / reach, 0)
        for row, column, reach in ((0.68, 0.14, 0.17), (0.3, 0.52, 0.2))
    )
    solution = nxk.solve(nxk.prepare_grid(sea.shape, spacing=shrink, radius=3, mask=sea), a, b, normalize=True)
    overland = nxk.kantorovich_distance(nxk.prepare_grid(sea.shape, spacing=shrink, radius=3), a, b, normalize=True)
    print(f"Water, round the coast: {solution.distance:.2f} cells")
    print(f"Water, over the land: {overland:.2f} cells")

    figure, axes = plt.subplots(1, 3, figsize=(14, 3.9), layout="constrained")
    nxk.draw_measures(solution, ax=axes[0]).set_title("Two patches of sea")
    nxk.draw_flow(solution, ax=axes[1]).set_title("The flow goes round the land")
    nxk.draw_potential(solution, ax=axes[2]).set_title("The potential")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shrink", type=int, choices=range(1, 9), default=1, help="take cells this many times as wide")
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the pictures")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    for job in photographs, coast:
        job(args.shrink).savefig(args.out / f"{job.__name__}.png", dpi=90)
    print(f"Saved photographs.png and coast.png in {args.out.resolve()}")


if __name__ == "__main__":
    main()

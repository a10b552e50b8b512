"""Morph one image into another. The mass has to go round a wall."""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import PowerNorm
from scipy.ndimage import gaussian_filter

import nx_kantorovich as nxk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--side", type=int, default=160, help="the width and height of the images, in pixels")
parser.add_argument("--out", default="morph.png", help="where to save the picture")
args = parser.parse_args()
if args.side < 20:
    parser.error("--side must be at least 20")

y, x = (np.indices((args.side, args.side)) + 0.5) / args.side
ring = abs(np.hypot(y - 0.5, x - 0.21) - 0.15) < 0.045
arms = np.sort([abs(y - 0.5), abs(x - 0.79)], axis=0)
cross = (arms[0] < 0.055) & (arms[1] < 0.18)
wall = (abs(x - 0.5) < 0.02) & (abs(y - 0.5) < 0.22)

grid = nxk.prepare_grid(ring.shape, radius=3, mask=~wall)
solution = nxk.solve(grid, ring, cross, normalize=True)
straight = nxk.kantorovich_distance(nxk.prepare_grid(ring.shape, radius=3), ring, cross, normalize=True)
print(f"Round the wall: {solution.distance:.2f} pixels")
print(f"Without the wall: {straight:.2f} pixels")

times = np.linspace(0, 1, 7)
figure, axes = plt.subplots(1, len(times), figsize=(14, 2.5), layout="constrained")
colors = plt.get_cmap("Blues").with_extremes(bad="dimgray")
for ax, t in zip(axes, times, strict=True):
    frame = gaussian_filter(solution.interpolate_array(t), 1)  # mass travels in thin lanes
    ax.imshow(np.ma.array(frame, mask=wall), cmap=colors, norm=PowerNorm(0.6, 0, 3 / ring.sum()))
    ax.set(title=f"t = {t:.2f}", xticks=[], yticks=[])
figure.suptitle("Where the mass is at each time, blurred by a pixel")
figure.savefig(args.out, dpi=80)
print(f"Saved {args.out}")

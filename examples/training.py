"""Fit a mixture of blobs to a spiral with PyTorch, once by the Kantorovich distance and once by the squared error."""

import argparse

import matplotlib.pyplot as plt
import torch

import nx_kantorovich as nxk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", default="training.png", help="where to save the picture")
args = parser.parse_args()

SIDE, BLOBS, STEPS = 32, 40, 150
grid = nxk.prepare_grid((SIDE, SIDE), radius=2)
pixels = torch.cartesian_prod(torch.arange(SIDE), torch.arange(SIDE))


def mixture(centres):
    """An image of total 1, with an equal blob at each centre."""
    squares = (centres[:, None] - pixels).square().sum(dim=2)
    return (-squares / 2).softmax(dim=1).mean(dim=0).reshape(SIDE, SIDE)


def transport_cost(image, target):
    return nxk.paired_distances(grid, image, target)


def squared_error(image, target):
    return (image - target).square().sum()


def fit(loss, start, target):
    """The fitted image, and the distance to the target before each step."""
    centres, distances = start.clone().requires_grad_(), []
    optimizer = torch.optim.Adam([centres], lr=1.0)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS)
    for _ in range(STEPS):
        image = mixture(centres)
        distances.append(transport_cost(image.detach(), target).item())
        optimizer.zero_grad()
        loss(image, target).backward()
        optimizer.step()
        schedule.step()
    return mixture(centres).detach(), distances


turn = torch.linspace(0.05, 1, 400).sqrt()
target = mixture(SIDE / 2 + 13 * turn[:, None] * torch.stack([(11 * turn).cos(), (11 * turn).sin()], dim=1))
start = 4 + torch.randn(BLOBS, 2, generator=torch.Generator().manual_seed(0))

figure, axes = plt.subplot_mosaic("abe;cde", figsize=(10, 5), width_ratios=[1, 1, 2], layout="constrained")
images = {"Start": mixture(start), "Target": target}
for name, loss, colour in [("Kantorovich", transport_cost, "#0072B2"), ("Squared error", squared_error, "#D55E00")]:
    images[name], distances = fit(loss, start, target)
    axes["e"].semilogy(distances, color=colour, label=name)
    print(f"{name}: the distance falls from {distances[0]:.3f} to {distances[-1]:.3f}")
for place, (name, image) in zip("abcd", images.items(), strict=True):
    axes[place].imshow(image, cmap="Blues", vmin=0, vmax=1.5 * target.max())
    axes[place].set(title=name, xticks=[], yticks=[])
axes["e"].set(xlabel="step", ylabel="distance to the target, in pixels")
axes["e"].legend(title="Trained with")
figure.savefig(args.out, dpi=85)
print(f"Saved {args.out}")

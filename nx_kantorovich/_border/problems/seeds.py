"""Seeds, as networkx takes them."""

import random

import networkx as nx
import numpy as np

Seed = int | random.Random | np.random.RandomState | np.random.Generator | None


def read_seed(seed: Seed) -> np.random.Generator:
    """A generator of our own. It advances the one given, or for None the global one of the `random` module."""
    source = nx.utils.create_py_random_state(int(seed) if isinstance(seed, np.integer) else seed)
    return np.random.default_rng([int(source.random() * 2**53) for _ in range(2)])

"""Numba kernels: arrays only, one algorithm a file. Nothing here knows of networkx, labels or messages."""

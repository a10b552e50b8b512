"""Tensors of PyTorch and JAX enter. Distances leave, as tensors that know their gradients.

`bridge` does that for any solver, and `loss` for measures on a graph.
"""

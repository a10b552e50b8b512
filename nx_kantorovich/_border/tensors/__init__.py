"""Tensors of PyTorch and JAX enter. Distances leave, as tensors that know their gradients."""

"""One step of Ricci flow."""

import numpy as np

from ..._core.network import Floats

LEAST_FACTOR = 1e-12  # of one step: a curvature of 1 would leave nothing of an edge
LEAST_LENGTH = 1e-100  # beside a mean of 1


def step_lengths(lengths: Floats, curvatures: Floats, step_size: float) -> Floats:
    """Multiply positive lengths by 1 − step_size × curvature, and scale them to a mean of 1."""
    # Only ratios count, so a long step is divided out and exponents are added apart. Then nothing overflows.
    one = 1 / max(step_size, 1.0)
    with np.errstate(under="ignore"):
        factors = np.maximum(one - min(step_size, 1.0) * curvatures, LEAST_FACTOR * one)
        (lengths, exponents), (factors, more) = np.frexp(lengths), np.frexp(factors)
        lengths = np.ldexp(lengths * factors, exponents + more - (exponents + more).max())
        return np.maximum(lengths / lengths.mean(), LEAST_LENGTH)

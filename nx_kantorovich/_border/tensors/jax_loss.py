"""What `loss` needs of JAX."""

from typing import Any

import numpy as np

from ..extras import require
from .loss import Loss

jax: Any = require("jax", "jax")
jnp = jax.numpy


def as_tensor(given: Any) -> Any:
    return jnp.asarray(given)


def float_types(tensors: list[Any]) -> tuple[Any, Any]:
    """The type of the result, and the type to compute it in."""
    kinds = [tensor.dtype for tensor in tensors if jnp.issubdtype(tensor.dtype, jnp.floating)]
    dtype = jnp.result_type(*kinds or [float])
    return dtype, np.float64 if dtype == np.float64 else np.float32


def like(tensor: Any, beside: Any, dtype: Any) -> Any:
    return tensor.astype(dtype)


@jax.custom_jvp
def motion(tensor: Any) -> Any:
    """Zeros, whose derivative in `tensor` is the identity."""
    return jnp.zeros_like(tensor)


motion.defjvp(lambda values, tangents: (motion(*values), *tangents))


def on_host(loss: Loss, tensors: list[Any], dtype: Any) -> list[Any]:
    def solve(*values: Any) -> list[np.ndarray]:
        return loss.solve(list(map(np.asarray, values)), dtype)

    tensors = [jax.lax.stop_gradient(tensor) for tensor in tensors]
    if not any(isinstance(tensor, jax.core.Tracer) for tensor in tensors):
        return list(map(jnp.asarray, solve(*tensors)))  # a callback would change the type of an error
    results = [jax.ShapeDtypeStruct(shape, dtype) for shape in loss.result_shapes(tensors[0].shape)]
    return jax.pure_callback(solve, results, *tensors, vmap_method="broadcast_all")

"""What `loss` needs of PyTorch."""

import functools
from typing import Any

import numpy as np

from ..extras import require
from .loss import Loss

torch: Any = require("torch", "torch")


def as_tensor(given: Any) -> Any:
    if isinstance(given, list | tuple):
        return torch.stack([as_tensor(torch.as_tensor(row)) for row in given])
    return given if given.layout == torch.strided else given.to_dense()


def float_types(tensors: list[Any]) -> tuple[Any, Any]:
    """The type of the result, and the type to compute it in."""
    kinds = [tensor.dtype for tensor in tensors if tensor.is_floating_point()]
    dtype = functools.reduce(torch.promote_types, kinds or [torch.get_default_dtype()])
    return dtype, torch.promote_types(dtype, torch.float32)


def like(tensor: Any, beside: Any, dtype: Any) -> Any:
    return tensor.to(beside.device, dtype)


def motion(tensor: Any) -> Any:
    """Zeros, whose derivative in `tensor` is the identity. A closed cell may hold NaN."""
    return (tensor - tensor.detach()).nan_to_num()


def on_host(loss: Loss, tensors: list[Any], dtype: Any) -> tuple[Any, ...]:
    return Solve.apply(functools.partial(_solve, loss, dtype), *(tensor.detach() for tensor in tensors))


def _solve(loss: Loss, dtype: Any, *tensors: Any) -> tuple[Any, ...]:
    results = loss.solve(list(tensors), np.float64 if dtype == torch.float64 else np.float32)
    return tuple(torch.from_numpy(result).to(tensors[0].device) for result in results)


class Solve(torch.autograd.Function):
    """A step without a derivative. Only in here do the tensors of `torch.func` show their values."""

    @staticmethod
    def forward(solve: Any, *tensors: Any) -> tuple[Any, ...]:
        return solve(*tensors)

    @staticmethod
    def setup_context(context: Any, inputs: Any, outputs: Any) -> None:
        context.mark_non_differentiable(*outputs)

    @staticmethod
    def vmap(info: Any, axes: tuple[int | None, ...], solve: Any, *tensors: Any) -> tuple[Any, ...]:
        stacked = [
            tensor.expand(info.batch_size, *tensor.shape) if axis is None else tensor.movedim(axis, 0)
            for tensor, axis in zip(tensors, axes[1:], strict=True)
        ]
        results = Solve.apply(solve, *stacked)
        return results, (0,) * len(results)

"""Paired distances as a differentiable function of PyTorch tensors or JAX arrays.

The solver runs on the host, out of the library's sight, and hands back each distance with its gradient. Near the given
masses, the distance is linear in them, or with `normalize` linear over their total. That formula is then evaluated in
the library, at a motion of the masses whose value is 0. So every transformation that the library has applies to it, and
derivatives of any order are exact.

`torch_loss` and `jax_loss` each supply what differs: `as_tensor`, `float_types`, `on_host`, `motion` and `like`.
"""

import importlib
import math
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..arrays.numbers import DOUBLE_TOLERANCE
from ..graphs.snapshot import Snapshot
from ..measures.batches import Packed, read_batch
from ..measures.measure import read_measure
from ..problems.rows import RowSolver

NAMES = "measures", "others"
LIBRARIES = {"torch": "Tensor", "jax": "Array"}


class Loss(NamedTuple):
    """The part that runs on the host."""

    graph: Snapshot
    solver: RowSolver
    shapes: dict[int, tuple[int, ...]]  # of one measure, for each argument that is a tensor
    fixed: list[Packed]  # the other argument, if it is no tensor

    def result_shapes(self, first: tuple[int, ...]) -> list[tuple[int, ...]]:
        """Of what `solve` returns, if the first tensor has this shape."""
        batch = first[: len(first) - len(next(iter(self.shapes.values())))]
        return [batch, *(part for shape in self.shapes.values() for part in (batch + shape, batch))]

    def solve(self, tensors: list[Any], dtype: Any) -> list[np.ndarray]:
        """The distances, and for each tensor their gradient and one over its totals.

        A `vmap` puts further axes before those of the call, the same for each tensor.
        """
        shapes = self.result_shapes(tuple(tensors[0].shape))
        count = math.prod(shapes[0])
        sides = [self.fixed * (count // max(len(self.fixed), 1))] * 2
        for (side, shape), tensor in zip(self.shapes.items(), tensors, strict=True):
            batch = read_batch(self.graph, tensor.reshape(count, *shape), NAMES[side], arrays=True)
            sides[side] = list(map(self._allow_for_softmax, batch))
        costs, slopes = self.solver.gradients(*sides)
        with np.errstate(over="ignore", divide="ignore"):
            results, largest = [costs.astype(dtype)], np.finfo(dtype).max
            for side, shape in self.shapes.items():
                totals = np.array([packed.measure.total for packed in sides[side]], float)
                factors = _on_cells(self.graph, slopes[side], math.prod(shape)), 1 / totals
                results += [np.clip(factor, -largest, largest).astype(dtype) for factor in factors]  # 0 × inf is NaN
        return [result.reshape(shape) for result, shape in zip(results, shapes, strict=True)]

    def _allow_for_softmax(self, packed: Packed) -> Packed:
        """A softmax sums in single precision, so its total strays from 1 the more, the longer it is."""
        measure, stray = packed.measure, 2.0**-20 * self.graph.n**0.5
        if DOUBLE_TOLERANCE < measure.tolerance < stray:
            return packed._replace(measure=measure._replace(tolerance=stray))
        return packed


def library_of(*arguments: Any) -> ModuleType | None:
    """The module that serves the tensors among these arguments, or in these lists; None if there are none."""
    values = [value for given in arguments for value in (given if isinstance(given, list | tuple) else [given])]
    found = [
        name
        for name, kind in LIBRARIES.items()
        if any(isinstance(value, getattr(sys.modules.get(name), kind, ())) for value in values)
    ]
    if len(found) > 1:
        raise TypeError("PyTorch tensors and JAX arrays cannot be mixed. Convert the fixed side with np.asarray.")
    return importlib.import_module(f"{__package__}.{found[0]}_loss") if found else None


def untraced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Keep `torch.compile` out of a function. It would turn the solver's NumPy into operations of its own."""
    return sys.modules["torch"].compiler.disable(function) if "torch._dynamo" in sys.modules else function


def differentiable_distances(library: ModuleType, graph: Snapshot, solver: RowSolver, *arguments: Any) -> Any:
    tensors = {
        side: _as_tensor(library, graph, given, NAMES[side])
        for side, given in enumerate(arguments)
        if library_of(given)
    }
    shapes = {side: _measure_shape(graph, tuple(tensor.shape), NAMES[side]) for side, tensor in tensors.items()}
    batches = {side: tuple(tensor.shape[: tensor.ndim - len(shapes[side])]) for side, tensor in tensors.items()}
    batch = next(iter(batches.values()))
    fixed: list[Packed] = []
    for side in {0, 1} - set(tensors):
        fixed, batches[side] = _read_fixed(graph, arguments[side], NAMES[side], batch)
    if batches[0] != batches[1]:
        raise ValueError(
            f"measures is a batch of shape {batches[0]} and others one of shape {batches[1]}, but they are paired row "
            "by row. To compare many with one, repeat it, as with broadcast_to."
        )

    dtype, working = library.float_types(list(tensors.values()))
    distances, *factors = library.on_host(Loss(graph, solver, shapes, fixed), list(tensors.values()), working)
    for (side, tensor), slope, per_total in zip(tensors.items(), factors[::2], factors[1::2], strict=True):
        motion, axes = library.motion(library.like(tensor, distances, working)), tuple(range(-len(shapes[side]), 0))
        change = (slope * motion).sum(axes)
        distances = distances + (change / (1 + motion.sum(axes) * per_total) if solver.setting.normalize else change)
    return library.like(distances, distances, dtype)


def _as_tensor(library: ModuleType, graph: Snapshot, given: Any, name: str) -> Any:
    """In a list with tensors, other measures are read first, since the library would drop their labels and masks."""
    if not isinstance(given, list | tuple):
        return library.as_tensor(given)
    rows, model = list(given), next(row for row in given if library_of(row))
    for at, row in enumerate(rows):
        if not (library_of(row) or type(row) in (np.ndarray, list, tuple, int, float) or isinstance(row, np.generic)):
            model = library.as_tensor(model)
            shape = _measure_shape(graph, tuple(model.shape), name)
            masses = read_measure(graph, row, f"{name}[{at}]", arrays=True).floats(False)
            masses = _on_cells(graph, masses[None], math.prod(shape)).reshape(shape)
            rows[at] = library.like(library.as_tensor([masses])[0], model, library.float_types([model])[0])
    return library.as_tensor(rows)


def _on_cells(graph: Snapshot, rows: np.ndarray, size: int) -> np.ndarray:
    """With zeros for the closed cells of a grid, if the tensor has them."""
    if size == graph.n:
        return rows
    whole = np.zeros((len(rows), size))
    whole[:, graph.cells] = rows
    return whole


def _measure_shape(graph: Snapshot, shape: tuple[int, ...], name: str) -> tuple[int, ...]:
    """The last axes of a tensor that hold one measure. Where two readings fit, a batch of rows goes first."""
    fitting = [one for one in (graph.shape, (graph.n,), (math.prod(graph.shape),)) if shape[-len(one) :] == one]
    if not fitting:
        raise ValueError(
            f"{name} has the shape {shape}, but its last axes must hold one measure, of shape {graph.shape}."
        )
    return next((one for one in fitting if len(one) == len(shape) - 1), fitting[0])


def _read_fixed(graph: Snapshot, given: Any, name: str, batch: tuple[int, ...]) -> tuple[list[Packed], tuple[int, ...]]:
    """The measures that stand beside a tensor with these leading axes, and their own leading axes."""
    if not batch:
        return read_batch(graph, [given], name, arrays=True), batch
    if len(batch) > 1 and isinstance(given, np.ndarray) and given.shape[: len(batch)] == batch:
        rows = given.reshape(math.prod(batch), *given.shape[len(batch) :])
        return read_batch(graph, rows, name, arrays=True), batch
    measures = read_batch(graph, given, name, arrays=True)
    return measures, (len(measures),)

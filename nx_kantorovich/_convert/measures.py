"""Read measures, and check that one can be moved onto another."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from .._core.load import Load
from .._core.masses import even_out, to_fixed_point
from .._core.network import Floats, Indices
from .graphs import flatten, list_names
from .numbers import DOUBLE_TOLERANCE, LARGEST_TOTAL, Describe, as_array, read_masses
from .prepared import Snapshot

MeasureLike = Mapping[Any, Any] | str | ArrayLike


class Measure(NamedTuple):
    mass: np.ndarray  # of every node: int64, float64, or exact Python numbers
    total: Any
    tolerance: float
    name: str

    def floats(self, normalize: bool) -> Floats:
        """A new array of the masses."""
        return (self.mass / self.total if normalize else self.mass).astype(float)


def read_measure(graph: Snapshot, given: MeasureLike, name: str, *, arrays: bool) -> Measure:
    """`arrays` says whether the caller knows the order of the nodes. The result may share memory with `given`."""
    where, values = keyed_values(graph, given, name, arrays)
    return checked_measure(graph, where, values, name)


def read_signed(graph: Snapshot, given: MeasureLike, name: str, *, arrays: bool) -> tuple[Measure, Measure]:
    """The positive and negative parts of a function of total zero."""
    where, values = keyed_values(graph, given, name, arrays)
    values, tolerance = as_array(values, _describe(graph, where, name))
    values = values if values.dtype.kind == "f" else values.astype(object)
    positive, negative = (
        checked_measure(graph, where, part, f"the {side} part of {name}")._replace(tolerance=tolerance)
        for side, part in (("positive", np.maximum(values, 0)), ("negative", np.maximum(-values, 0)))
    )
    if _totals_differ(positive, negative):
        raise nx.NetworkXUnfeasible(f"{name} must sum to 0, but sums to {positive.total - negative.total}.")
    return positive, negative


def checked_measure(graph: Snapshot, where: Indices | None, values: Any, name: str) -> Measure:
    mass, total, tolerance = read_masses(values, _describe(graph, where, name))
    return Measure(mass if where is None else spread(mass, where, graph.n), total, tolerance, name)


def _describe(graph: Snapshot, where: Indices | None, name: str) -> Describe:
    return lambda at: f"The mass of {name} at node {graph.nodes[at if where is None else where[at]]!r}"


def spread(values: np.ndarray, where: Indices, n: int) -> np.ndarray:
    dense = np.zeros(n, values.dtype)
    dense[where] = values
    return dense


def keyed_values(graph: Snapshot, given: Any, name: str, arrays: bool) -> tuple[Indices | None, Any]:
    """The numbers of the nodes that are given a value (None for all, in order), and the values, unchecked."""
    if isinstance(given, np.ndarray | list | tuple) and arrays:
        return None, _read_array(graph, given, name)
    if isinstance(given, str):
        return _read_attribute(graph.attributes or [], given, name)
    if isinstance(given, Mapping):
        return graph.locate_all(given, len(given), f"In {name}, the key"), list(given.values())
    if is_pandas(given, 1):
        return locate_labels(graph, given.index, name), given.to_numpy()
    if arrays and hasattr(given, "__array__") and not np.isscalar(given):
        return None, _read_array(graph, np.asarray(given), name)
    raise TypeError(
        f"{name} must map nodes to masses, or name a node attribute; it is of type {type(given).__name__}. "
        "For one node, write {node: 1}. Key values in the graph's order with dict(zip(G, values)), or use prepare(G), "
        "which takes arrays."
    )


def is_pandas(given: Any, ndim: int) -> bool:
    """Whether this is a Series (1) or a DataFrame (2), without importing pandas."""
    return hasattr(given, "index") and hasattr(given, "to_numpy") and getattr(given, "ndim", None) == ndim


def keys_of(given: Any, name: str) -> list[Hashable]:
    if not (isinstance(given, Mapping) or is_pandas(given, 1)):
        raise TypeError(f"{name} must map nodes to masses, as a dict does; it is of type {type(given).__name__}.")
    return list(given.keys())


def locate_labels(graph: Snapshot, labels: Any, name: str) -> Indices:
    """The numbers of the nodes in a pandas index."""
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].tolist()[0]
        raise ValueError(
            f"In {name}, the label {repeated!r} is repeated. Add its masses up: .groupby(level=0).sum() for a Series, "
            "or .T.groupby(level=0).sum().T for a DataFrame."
        )
    return graph.locate_all(labels.tolist(), len(labels), f"In {name}, the label")


def _read_array(graph: Snapshot, given: Any, name: str) -> np.ndarray:
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise ValueError(f"{name} has masked entries. Say what they hold, as with {name}.filled(0).")
    values = np.asarray(given) if isinstance(given, np.ndarray) else np.array(given, object)
    if values.shape not in (graph.shape, (graph.n,)):
        raise ValueError(f"{name} has the shape {values.shape}, but the graph takes arrays of shape {graph.shape}.")
    return values.ravel()


def _read_attribute(attributes: list[dict[Hashable, Any]], attribute: str, name: str) -> tuple[Indices, list[Any]]:
    where = [node for node, held in enumerate(attributes) if attribute in held]
    if not where:
        raise ValueError(
            f"No node has the attribute {attribute!r}, given for {name}. Nodes have: "
            f"{list_names(set(flatten(attributes)))}. Name one of those, or pass a mapping with nodes as keys."
        )
    return np.array(where, np.uint32), [attributes[node][attribute] for node in where]


def check_normalizable(measure: Measure) -> None:
    if measure.total == 0:
        raise ValueError(f"{measure.name} has no mass, so normalize=True cannot scale it to 1.")


def check_balance(graph: Snapshot, mu: Measure, nu: Measure, normalize: bool) -> None:
    """Raise unless the two measures have equal totals, in the graph and in each of its components."""
    tolerance = max(mu.tolerance, nu.tolerance)
    if not normalize and _totals_differ(mu, nu):
        raise nx.NetworkXUnfeasible(
            f"The totals differ: {mu.name} has {mu.total} and {nu.name} has {nu.total}. Pass normalize=True to "
            "scale both to 1, or unmatched_cost= to let mass be created and destroyed."
        )
    topology = graph.topology
    if topology.components == 1:
        return
    a, b = (component_totals(graph, measure) for measure in (mu, nu))
    if normalize or tolerance:
        a, b = (
            totals.astype(float) / float(measure.total if normalize else 1) for totals, measure in ((a, mu), (b, nu))
        )
        uneven = np.abs(a - b) > (tolerance or 2.0**-50) * np.maximum(a, b)
    else:
        uneven = a != b
    if uneven.any():
        part = min(np.flatnonzero(uneven), key=np.bincount(topology.component).__getitem__)
        raise nx.NetworkXUnfeasible(
            f"The component {graph.name(np.flatnonzero(topology.component == part))} holds {a[part]} of {mu.name} "
            f"but {b[part]} of {nu.name}, and no open edge joins it to the rest. Balance each component, "
            "or pass unmatched_cost=."
        )


def _totals_differ(mu: Measure, nu: Measure) -> bool:
    return abs(mu.total - nu.total) > max(mu.tolerance, nu.tolerance) * max(mu.total, nu.total)


def component_totals(graph: Snapshot, measure: Measure) -> np.ndarray:
    totals = np.zeros(graph.topology.components, measure.mass.dtype)
    np.add.at(totals, graph.topology.component, measure.mass)
    return totals


def make_load(graph: Snapshot, mu: Measure, nu: Measure, normalize: bool, *, balanced: bool = True) -> Load:
    """The excess mu − nu in fixed point. The difference is taken first, so nearly equal measures keep theirs."""
    if normalize:
        check_normalizable(mu)
        check_normalizable(nu)
    if balanced:
        check_balance(graph, mu, nu, normalize)
    tolerance = max(mu.tolerance, nu.tolerance)
    if mu.mass.dtype.kind == nu.mass.dtype.kind == "i" and not tolerance:
        if not normalize:
            return Load(mu.mass - nu.mass, 1.0)
        common = math.lcm(mu.total, nu.total)
        if common < LARGEST_TOTAL and graph.topology.components == 1:
            return Load(mu.mass * (common // mu.total) - nu.mass * (common // nu.total), 1 / common)
    excess, held = _difference(mu, nu, normalize)
    supply, noise, unit = to_fixed_point(excess, held)
    if not balanced:
        return Load(supply, unit, noise)
    even_out(supply, noise, graph.topology.component, graph.topology.components)
    if graph.topology.symmetric:
        return Load(supply, unit, noise)
    return Load(supply, unit, noise, noise + np.minimum(held, 2.0**70 * unit / DOUBLE_TOLERANCE) / unit * tolerance)


def _difference(mu: Measure, nu: Measure, normalize: bool) -> tuple[Floats, Floats]:
    """mu − nu, and the size of the numbers that had been rounded by the time it was taken."""
    if "f" in (mu.mass.dtype.kind, nu.mass.dtype.kind):
        a, b = mu.floats(normalize), nu.floats(normalize)
        return a - b, a + b
    a, b = mu.mass.astype(object), nu.mass.astype(object)
    excess = ((a * nu.total - b * mu.total) / (mu.total * nu.total) if normalize else a - b).astype(float)
    return excess, mu.floats(normalize) + nu.floats(normalize) if mu.tolerance or nu.tolerance else np.abs(excess)

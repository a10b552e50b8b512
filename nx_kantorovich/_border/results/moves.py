"""Change a result tree in place, touching one path only."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from ..graphs.nodes import not_a_node


def path_to_root(T: nx.DiGraph, node: Hashable) -> list[Hashable]:
    if node not in T:
        raise not_a_node(node, "The new root", T)
    path, succ = [node], T.succ
    while parents := succ[path[-1]]:
        if len(parents) > 1 or len(path) == len(T):
            fault = f"{path[-1]!r} has several parents" if len(parents) > 1 else f"{path[-1]!r} lies on a cycle"
            raise nx.NotATree(f"The edges of T must run from child to parent, but {fault}.")
        path.extend(parents)
    return path


def move_root(T: nx.DiGraph, old: Hashable, new: Hashable) -> None:
    """Potentials go, all at once, the first time: the lack of one at the root shows that they have gone."""
    if "potential" in T.nodes[old]:
        for _, data in T.nodes(data=True):
            data.pop("potential", None)
    if T.graph.get("root", old) == old:
        T.graph["root"] = new


def apply_swap(
    T: nx.DiGraph, path: list[Hashable], edge: dict[str, Any], imbalances: Iterable[float], cost: float
) -> None:
    """Hang the root, which ends `path`, from its first node by `edge`. `imbalances` are the new ones along `path`."""
    node, root = path[0], path[-1]
    T.remove_edge(node, path[1])
    T.add_edge(root, node, **edge)
    nodes, succ = T.nodes, T.succ
    for member, imbalance in zip(path, imbalances, strict=True):
        nodes[member]["imbalance"] = imbalance
        for data in succ[member].values():
            data["flow"] = imbalance
    move_root(T, root, node)
    T.graph.update(distance=cost, optimal=False)


def overwrite(T: nx.DiGraph, result: nx.DiGraph) -> None:
    """Give `T` the edges and the computed attributes of `result`. Edges that stay keep their other attributes."""
    kept = {frozenset((u, v)): data for u, v, data in T.edges(data=True)}
    T.clear_edges()
    T.remove_nodes_from([node for node in T if node not in result])  # a callback may have added or removed some
    T.add_nodes_from(result)
    T.add_edges_from((u, v, kept.get(frozenset((u, v)), {}) | data) for u, v, data in result.edges(data=True))
    for node, data in result.nodes(data=True):
        T.nodes[node].update({name: data[name] for name in ("mu", "nu", "imbalance", "potential")})
    T.graph.update(result.graph)

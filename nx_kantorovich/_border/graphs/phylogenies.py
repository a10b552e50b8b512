"""Read a scikit-bio tree."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from ..._core.network import Floats
from ..._core.topology import Topology
from ..arrays.duck import offers
from ..arrays.numbers import read_lengths
from .snapshot import Snapshot, check_size


def is_phylogeny(G: Any) -> bool:
    return offers(G, "is_tip", "preorder") and hasattr(G, "children") and hasattr(G, "length")


def read_phylogeny(tree: Any, unit_lengths: bool) -> Snapshot:
    """An undirected tree. The tips come first, from left to right, and then the root and the other inner nodes."""
    members, above = _preorder(tree)
    n, is_inner = len(members), np.array([bool(member.children) for member in members])
    order = np.argsort(is_inner, kind="stable")
    number = np.empty(n, np.uint32)
    number[order] = np.arange(n)
    labels = _labels([members[at] for at in order.tolist()], n - int(is_inner.sum()))
    children, parents = number[1:], number[above[1:]]
    lengths = np.ones(n - 1) if unit_lengths else _branch_lengths(members[1:], [labels[at] for at in children.tolist()])
    tails, heads, lengths = np.r_[children, parents], np.r_[parents, children], np.r_[lengths, lengths]
    closed = tails[lengths == np.inf], heads[lengths == np.inf]
    return Snapshot(Topology.from_arcs(n, tails, heads, lengths), labels, directed=False, closed=closed)


def _preorder(tree: Any) -> tuple[list[Any], list[int]]:
    """The nodes, and the place of each one's parent among them."""
    members: list[Any] = []
    above, seen, waiting = [], set(), [(tree, 0)]
    while waiting:
        member, parent = waiting.pop()
        if id(member) in seen:
            raise nx.NotATree(f"The node named {member.name!r} stands twice in the tree.")
        seen.add(id(member))
        waiting.extend((child, len(members)) for child in reversed(member.children))
        members.append(member)
        above.append(parent)
    check_size(len(members))
    return members, above


def _labels(members: list[Any], tips: int) -> tuple[Hashable, ...]:
    """An inner node keeps its name only if no other node has it, and it is no support value."""
    names = [member.name for member in members]
    counts, tip_counts = Counter(names), Counter(names[:tips])
    for name, count in tip_counts.items():
        if count > 1 and name is not None:
            raise ValueError(f"{count} tips are named {name!r}. Give each a name of its own.")
    labels, has_supports = [], _has_supports(names[:tips], names[tips:])
    for at, name in enumerate(names):
        if name is None or (at >= tips and (counts[name] > 1 or (has_supports and _is_number(name)))):
            name = f"<node {at}>"
            while name in counts:
                name += "'"
        labels.append(name)
    return tuple(labels)


def _has_supports(tips: list[Hashable], inner: list[Hashable]) -> bool:
    """Taxon numbers are whole and distinct. Where all could be percentages, it takes numbered tips to tell."""
    numbers = [str(name) for name in inner if _is_number(name)]
    if len(set(numbers)) < len(numbers) or not all(map(str.isdecimal, numbers)):
        return True
    return max(map(int, numbers), default=0) <= 100 and not any(str(name).isdecimal() for name in tips)


def _is_number(name: Hashable) -> bool:
    return str(name).replace(".", "").replace("/", "").isdecimal()


def _branch_lengths(members: list[Any], labels: list[Hashable]) -> Floats:
    def describe(at: int) -> str:
        tip = members[at]
        while tip.children:
            tip = tip.children[0]
        beyond = "" if tip is members[at] else f" (an ancestor of {tip.name!r})"
        return f"The length of the branch above {labels[at]!r}{beyond}"

    lengths = [member.length for member in members]
    if (lacking := next((at for at, length in enumerate(lengths) if length is None), None)) is not None:
        raise ValueError(f"{describe(lacking)} is missing. Set its .length, or pass weight=None to count each as 1.")
    advice = (
        "A length must be zero or more. Neighbour joining can give negative ones, which are usually set to 0: "
        "for node in tree.traverse(): node.length = max(node.length or 0, 0)"
    )
    return read_lengths(lengths, describe, advice)

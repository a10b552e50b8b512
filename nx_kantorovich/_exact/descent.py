"""Drive the pivots on integer lengths, from any forest to an optimal one."""

from collections.abc import Callable

from .._core.network import Indices, Integers, Network
from .pivots import PROVED, Tree, improve, plant
from .renumbering import depth_first_numbers, renumber_rows

Watcher = Callable[[Tree], None]

STEPS_PER_CALL = 30_000_000  # then a kernel returns to Python, for Ctrl-C and the progress bar
UNLIMITED = 2**62
IN_CACHE = 20_000  # nodes; on a smaller tree, walks are quick in any order
PATIENCE = 6  # steps an arc, which is about what renumbering costs


def descend(
    network: Network, parent: Indices, supply: Integers, watch: Watcher | None = None, rounds: int = UNLIMITED
) -> Tree:
    """Pivot from the forest `parent`, which is used up, until it is optimal or the `rounds` are over. The roots stay.

    A search that turns out to be long goes on in a copy of the graph that is numbered along the tree.
    """
    tree = plant(network, parent, supply)
    patience = PATIENCE * len(network.neighbor) if len(parent) > IN_CACHE else UNLIMITED
    if not (rounds := _pivot(network, tree, watch, rounds, patience)):
        return tree
    del tree
    number, node_of = depth_first_numbers(parent)
    offset, neighbor, out = renumber_rows(*network[:3], number, node_of)
    back = out if network.back is network.out else renumber_rows(*network[:2], network.back, number, node_of)[2]
    network = Network(offset, neighbor, out, back)
    tree = plant(network, number[parent[node_of]], supply[node_of])
    _pivot(network, tree, watch, rounds, UNLIMITED)
    flow, rise, span, potential = (column[number] for column in (tree.flow, tree.rise, tree.span, tree.potential))
    return Tree(node_of[tree.parent[number]], flow, rise, span, potential, node_of[tree.order])


def _pivot(network: Network, tree: Tree, watch: Watcher | None, rounds: int, steps: int) -> int:
    """Returns the rounds that are left after about `steps`, or 0 if the tree is optimal."""
    first = 0
    while first != PROVED and rounds and steps > 0:
        first, rounds = improve(network, tree, first, rounds, min(steps, STEPS_PER_CALL))
        steps -= STEPS_PER_CALL
        if watch:
            watch(tree)
    return 0 if first == PROVED else rounds

"""Wilson's algorithm: a uniform spanning forest from loop-erased random walks."""

from ..._core.jit import kernel
from ..._core.network import Flags, Floats, Indices, Network, signed


@kernel
def grow_forest(
    network: Network, parent: Indices, joined: Flags, start: int, node: int, draws: Floats
) -> tuple[int, int]:
    """Go on with the walk from `start` that stands at `node`, until `draws` run out. Changes `parent` and `joined`.

    Returns the two arguments for the next call. The forest is whole when they equal the number of nodes.
    """
    used = 0
    while start < len(parent):
        while not joined[node]:
            if used == len(draws):
                return start, node
            first = signed(network.offset[node])
            parent[node] = network.neighbor[first + int(draws[used] * (network.offset[node + 1] - first))]
            node = signed(parent[node])
            used += 1
        node = start
        while not joined[node]:  # each node kept only its last exit, which erases the loops
            joined[node] = True
            node = signed(parent[node])
        start = node = start + 1
    return start, node

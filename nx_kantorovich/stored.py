"""The constructors that pickles call. Their names and arguments stay the same in every later release.

docs/transport.md describes the format.
"""

from typing import TYPE_CHECKING, Any

from ._convert.stored_graphs import FORMAT, load_graph, reading
from ._convert.stored_solutions import read_solved

if TYPE_CHECKING:
    from .solution import Solution

__all__ = ["FORMAT", "load_graph", "load_solution"]


def load_solution(version: int, state: dict[str, Any]) -> "Solution":
    """The `Solution` that a pickle describes, once its potential has proved it optimal.

    Raises
    ------
    ValueError
        If the format is newer than `FORMAT`, or the state is damaged.
    """
    from .solution import Solution

    with reading("Solution", version):
        return Solution._from_parts(read_solved(state))

"""The constructors that pickles call. Their names and arguments stay the same in every later release.

docs/transport.md describes the format.
"""

from ._border.storage.graphs import FORMAT, load_graph
from .solution import load_solution

__all__ = ["FORMAT", "load_graph", "load_solution"]

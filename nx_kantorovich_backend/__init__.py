"""The networkx backend "kantorovich". It is private: networkx finds it by its entry points.

networkx imports this as it starts, so it stands outside the main package, which it imports only to solve.
"""

from collections.abc import Callable
from typing import Any

NAME = "kantorovich"
FUNCTIONS = ("network_simplex", "min_cost_flow", "min_cost_flow_cost", "max_flow_min_cost")


def get_info() -> dict[str, Any]:
    """What networkx adds to the docstrings of the functions."""
    minimum = {"minimum : str, optional": "The edge attribute that holds the least that must flow. By default it is 0."}
    return {
        "backend_name": NAME,
        "project": "nx-kantorovich",
        "package": "nx_kantorovich",
        "short_summary": "Compiled minimum-cost flow that is exact on floats, with lower bounds.",
        "functions": {name: {"additional_parameters": minimum} for name in FUNCTIONS},
    }


def convert_from_nx(G: Any, *_: Any, **__: Any) -> Any:
    """The graph itself, which each call reads anew.

    networkx is about to put the result in its cache, and would warn of it at each later call. It has that cache in hand
    already, so taking it off the graph here leaves nothing behind.
    """
    if cache := getattr(G, "__networkx_cache__", None):
        cache.get("backends", {}).pop(NAME, None)
    return G


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result


def __getattr__(name: str) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import nx_kantorovich

    return getattr(nx_kantorovich, name)

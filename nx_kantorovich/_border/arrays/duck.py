"""Other libraries' objects are recognised by what they offer, so none of those libraries is imported."""

from typing import Any


def offers(given: Any, *names: str) -> bool:
    """The class is asked, since a table shows its columns as attributes. A proxy is asked itself."""
    kind = given.__class__
    is_proxy = hasattr(kind, "__getattr__") and not (hasattr(kind, "keys") or hasattr(kind, "coords"))
    return all(hasattr(given if is_proxy else kind, name) for name in names)

"""The names under which the pickles of release 0.1.0 look for their classes."""

import sys

from ._core.load import Load
from ._core.topology import _unpickle
from ._core.transport import Transport
from ._exact.stages import Optimum
from ._plans.plan import Plan

__all__ = ["Load", "Optimum", "Plan", "Transport", "_unpickle"]

for _module in ("exact", "load", "plans", "topology"):
    sys.modules[f"{__name__}.{_module}"] = sys.modules[__name__]

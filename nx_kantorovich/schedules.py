"""How the inverse temperature β of `anneal` changes from step to step."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np

from ._core.transport import Transport
from ._solvers.annealing.chain import Cooling


@dataclass(frozen=True, kw_only=True)
class GeometricSchedule:
    """Raise β geometrically from `start` / s to `stop` / s over the run. This is the default.

    The scale s is the median positive length times the mean of |mu − nu| where that is not 0, so a change of units
    changes nothing.
    """

    start: float = 1.0
    stop: float = 1000.0

    def __post_init__(self) -> None:
        if not 0 < self.start <= self.stop < math.inf:
            raise ValueError(f"A geometric schedule needs 0 < start <= stop < inf, not {self.start} and {self.stop}.")

    def _plan(self, tree: Transport, steps: int) -> tuple[float, Cooling, int]:
        """The first β, its rule, and the window of the acceptance rate."""
        lengths, supply = tree.topology.network.out, tree.load.supply
        scale = 1.0
        if lengths.any() and supply.any():
            scale = float(np.median(lengths[lengths > 0])) * (
                float(np.abs(supply[supply != 0]).mean()) * tree.load.unit
            )
        return self.start / max(scale, 1e-290), Cooling((self.stop / self.start) ** (1 / max(steps, 1)), 0.0, 0.0), 100


@dataclass(frozen=True, kw_only=True)
class PaperSchedule:
    """The rule of §4.2.2: β ← β (1 + `eta` (a − `target_acceptance`)), from `beta0`.

    Here a is the share of the last `window` moves that were accepted. Moves that cost nothing keep it high, so β runs
    away, and the search soon goes only downhill. β stops at 1e300, where the printed rule would overflow.
    """

    beta0: float = 0.1
    target_acceptance: float = 0.01
    eta: float = 0.01
    window: int = 100

    def __post_init__(self) -> None:
        rules = {
            "beta0": (0 < self.beta0 < math.inf, "positive and finite"),
            "target_acceptance": (0 < self.target_acceptance < 1, "between 0 and 1"),
            "eta": (0 <= self.eta <= 1, "from 0 to 1"),
            "window": (isinstance(self.window, Integral) and self.window >= 1, "a whole number, 1 or more"),
        }
        for name, (holds, rule) in rules.items():
            if not holds:
                raise ValueError(f"{name} is {getattr(self, name)!r}. It must be {rule}.")

    def _plan(self, tree: Transport, steps: int) -> tuple[float, Cooling, int]:
        cooling = Cooling(1.0, float(self.eta), float(self.target_acceptance))
        return self.beta0, cooling, min(int(self.window), max(steps, 1))


Schedule = Literal["geometric", "paper"] | GeometricSchedule | PaperSchedule | None


def read_schedule(schedule: Schedule) -> GeometricSchedule | PaperSchedule:
    if isinstance(schedule, GeometricSchedule | PaperSchedule):
        return schedule
    if schedule not in ("geometric", "paper", None):
        raise ValueError(f"schedule is {schedule!r}. Use 'geometric', 'paper', a GeometricSchedule or a PaperSchedule.")
    return PaperSchedule() if schedule == "paper" else GeometricSchedule()

"""The barycenter as a linear program: a flow from each measure to one unknown measure."""

import numpy as np

from .._core.network import Floats
from .._core.topology import Topology
from .._exact.rounding import Rounding, first_rounding, power_of_two

PROVED_GAP = 1e-9
MASS = 1e3  # of an average node in the program, since the tolerances of HiGHS are absolute


class NoBarycenter(Exception):
    def __init__(self, reason: str, infeasible: bool = False) -> None:
        super().__init__(reason)
        self.infeasible = infeasible


def find_barycenter(topology: Topology, masses: Floats, shares: Floats) -> Floats:
    """`masses` has one measure a row, balanced with the others in each component, and `shares` sum to 1."""
    if (masses == masses[0]).all():
        return masses[0]
    # Totals agree to a tolerance, and the program needs them equal.
    totals = np.array([np.bincount(topology.component, row) for row in masses])
    ratios = np.divide(shares @ totals, totals, out=np.zeros_like(totals), where=totals > 0)
    unit = float(masses[0].sum()) / (MASS * topology.n)
    masses = masses * ratios[:, topology.component] / unit

    arcs = np.flatnonzero(topology.network.out < np.inf)
    lengths, rounding = topology.network.out[arcs], first_rounding(topology)
    while True:  # as in the exact solver, very long edges are cut to a cap until they are needed
        costs = np.minimum(lengths, rounding.limit) / power_of_two(rounding.cap - 10)
        center, flows = _solve_program(topology, arcs, costs, masses, shares)
        if not flows[:, lengths > rounding.limit].any() or (cap := rounding.next_cap()) is None:
            return center * unit
        rounding = Rounding(topology.network, cap)


def _solve_program(
    topology: Topology, arcs: np.ndarray, costs: Floats, masses: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    from scipy import sparse
    from scipy.optimize import linprog

    (count, n), m = masses.shape, len(arcs)
    tails, heads = topology.tails[arcs], topology.network.neighbor[arcs]
    outflow = sparse.coo_array((np.repeat([1.0, -1.0], m), (np.r_[tails, heads], np.tile(np.arange(m), 2))), (n, m))
    matrix = sparse.hstack([sparse.block_diag([outflow] * count), sparse.vstack([sparse.eye_array(n)] * count)])
    objective = np.r_[np.outer(shares, costs).ravel(), np.zeros(n)]
    tolerances = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    # Only the first measure fixes the total of a component. Saying it again would be infeasible by round-off.
    stated = np.ones((count, n), bool)
    stated[1:, np.unique(topology.component, return_index=True)[1]] = False
    matrix, sides = matrix.tocsr()[stated.ravel()], masses[stated]
    result = linprog(objective, A_eq=matrix, b_eq=sides, method="highs-ipm", options=tolerances)
    if result.status:
        raise NoBarycenter(result.message, infeasible=result.status == 2 and not topology.symmetric)

    # Weak duality: what the dual solution violates, times the most that any variable can hold, bounds its error.
    x, duals = np.where(result.x > 1e-9, result.x, 0), result.eqlin.marginals
    violation = np.maximum(matrix.T @ duals - objective, 0).max() * max(x.sum(), masses.sum())
    residual = np.abs(matrix @ x - sides) @ np.abs(duals)
    gap = abs(objective @ x - duals @ sides) + violation + residual
    if gap > PROVED_GAP * max(objective @ x, 1e-3 * np.abs(duals) @ sides):
        raise NoBarycenter(f"the relative gap is {gap / max(objective @ x, 1e-300):.1e}")
    return x[count * m :], x[: count * m].reshape(count, m)

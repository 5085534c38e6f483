"""Comparing two states, and mending a measured one."""

from typing import Any

from .._adapters.comparing import compare
from .._adapters.containers import unwrap
from .._adapters.dispatch import dispatch_whole
from .._engine.measures import distances as comparisons
from .._engine.measures import nearest
from .._engine.measures.distances import overlap_of_unit_kets
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options, log_of_base

# Nearer to 1 than this, the root of 1 − |⟨a|b⟩|² would lose more than four digits.
_MAX_OVERLAP = 1 - 1e-4


def fidelity(
    rho: Any,
    sigma: Any,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """(Tr √(√ρ σ √ρ))², for kets or matrices in any mix. QuTiP's and quimb's is the root of this.

    Stacks and lists broadcast; give a stack of kets as columns, (..., d, 1). With `keep` or `trace_out`, the two
    reduced states are compared. The last keywords are those of `entropy`.

    >>> float(pyforq.fidelity([1, 0], np.eye(2) / 2))
    0.5
    >>> float(pyforq.fidelity([1, 0, 0, 0], [0, 1, 0, 0], 2, keep=0))
    1.0
    """
    options = check_validation_options(tol, normalize)
    if (
        dims is keep is trace_out is None
        and endian == "big"
        and (found := overlap_of_unit_kets(rho, sigma)) is not None
    ):
        return found
    return compare(comparisons.fidelity, rho, sigma, options, dims, keep, trace_out, endian)


def trace_distance(
    rho: Any,
    sigma: Any,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """‖ρ − σ‖₁/2. The arguments are those of `fidelity`.

    >>> float(pyforq.trace_distance([1, 0], np.eye(2) / 2))
    0.5
    """
    options = check_validation_options(tol, normalize)
    if dims is keep is trace_out is None and endian == "big":
        overlap = overlap_of_unit_kets(rho, sigma)
        if overlap is not None and overlap < _MAX_OVERLAP:
            return (1 - overlap) ** 0.5
    return compare(comparisons.trace_distance, rho, sigma, options, dims, keep, trace_out, endian)


def relative_entropy(
    rho: Any,
    sigma: Any,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """Tr ρ(log ρ − log σ), and `inf` where ρ has weight outside σ's support. The arguments are those of `fidelity`.

    >>> float(pyforq.relative_entropy([1, 0], np.eye(2) / 2)), float(pyforq.relative_entropy(np.eye(2) / 2, [1, 0]))
    (1.0, inf)
    """
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    return compare(comparisons.relative_entropy, rho, sigma, options, dims, keep, trace_out, endian) / unit


def nearest_state(rho: Any) -> Any:
    """The density matrix nearest, in the Frobenius norm, to the Hermitian part of `rho` over its trace.

    It mends a matrix from tomography, or each in a stack, and gives it back in the same kind of container.

    >>> pyforq.nearest_state(np.diag([0.6, 0.5, 0.35, 0.1, -0.55])).diagonal()
    array([0.45, 0.35, 0.2 , 0.  , 0.  ])
    """
    return dispatch_whole(unwrap(rho), nearest.nearest_state)

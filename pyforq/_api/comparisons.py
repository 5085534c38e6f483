"""Comparing two states, and mending a measured one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import overload

from numpy.typing import ArrayLike

from .._adapters.comparing import read_pairs
from .._adapters.containers import unwrap
from .._adapters.containers.unwrapped import leaves, nest_like
from .._adapters.dispatch import wrap_like
from .._adapters.reading.arguments import Arguments
from .._adapters.reading.selection import read_whole
from .._engine.measures import distances, nearest, small_states
from .._engine.measures import relative_entropy as relative
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.checks.options import DEFAULT_TOLERANCE, check_optional_validation, check_validation_options, log_of_base
from .._model.core.numbers import Array
from .._model.core.public_types import Container, FloatOrArray, StateLike, as_result
from .._model.core.warnings import PrecisionWarning, warn


def fidelity(
    rho: StateLike,
    sigma: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """(Tr √(√ρ σ √ρ))², for kets or matrices in any mix. QuTiP's and quimb's is the root of this.

    Stacks and lists broadcast; give a stack of kets as columns, (..., d, 1). With `keep` or `trace_out`, the two
    reduced states are compared. `tol` and `normalize` are those of `entropy`. With `validate=False` the
    numbers are not checked or repaired, and the result is not clipped.

    >>> float(pyforq.fidelity([1, 0], np.eye(2) / 2))
    0.5
    >>> float(pyforq.fidelity([1, 0, 0, 0], [0, 1, 0, 0], 2, keep=0))
    1.0
    """
    options = check_optional_validation(tol, normalize, validate)
    is_whole = dims is keep is trace_out is None and endian == "big"
    if is_whole and (small := small_states.fidelity(rho, sigma, options)) is not None:
        return as_result(small)
    pairs = read_pairs(rho, sigma, options, Arguments(dims, None, keep, trace_out, endian))
    return pairs.join_values([distances.fidelity(*pair) for pair in pairs])


def trace_distance(
    rho: StateLike,
    sigma: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """‖ρ − σ‖₁/2. The arguments are those of `fidelity`.

    >>> float(pyforq.trace_distance([1, 0], np.eye(2) / 2))
    0.5
    """
    options = check_optional_validation(tol, normalize, validate)
    is_whole = dims is keep is trace_out is None and endian == "big"
    if is_whole and (small := small_states.trace_distance(rho, sigma, options)) is not None:
        return as_result(small)
    pairs = read_pairs(rho, sigma, options, Arguments(dims, None, keep, trace_out, endian), forms_projectors=True)
    return pairs.join_values([distances.trace_distance(*pair) for pair in pairs])


def relative_entropy(
    rho: StateLike,
    sigma: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """Tr ρ(log ρ − log σ), and `inf` where ρ has weight outside σ's support. The arguments are those of `fidelity`.

    If the result depends on eigenvalues of σ that its precision cannot resolve, it is a lower bound, and a
    `PrecisionWarning` says so.

    >>> float(pyforq.relative_entropy([1, 0], np.eye(2) / 2)), float(pyforq.relative_entropy(np.eye(2) / 2, [1, 0]))
    (1.0, inf)
    """
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    is_whole = dims is keep is trace_out is None and endian == "big"
    if is_whole and (small := small_states.relative_entropy(rho, sigma, options)) is not None:
        return as_result(small / unit)
    pairs = read_pairs(rho, sigma, options, Arguments(dims, None, keep, trace_out, endian))
    results = [relative.relative_entropy(*pair) for pair in pairs]
    if count := sum(int(result.is_lower_bound.sum()) for result in results):
        subject = "the result is only a lower bound" if count == 1 else f"{count} results are only lower bounds"
        warn(
            f"sigma has eigenvalues too small for its precision to resolve, and rho has weight on them, so {subject}",
            PrecisionWarning,
        )
    return pairs.join_values([result.nats for result in results]) / unit


@overload
def nearest_state(rho: Container) -> Container: ...
@overload
def nearest_state(rho: Sequence[Container]) -> list[Container]: ...
@overload
def nearest_state(rho: ArrayLike) -> Array: ...
def nearest_state(rho: StateLike) -> object:
    """The density matrix nearest, in the Frobenius norm, to the Hermitian part of `rho` over its trace.

    It mends a matrix from tomography, or each in a stack, and gives it back in the same kind of container.

    >>> pyforq.nearest_state(np.diag([0.6, 0.5, 0.35, 0.1, -0.55])).diagonal()
    array([0.45, 0.35, 0.2 , 0.  , 0.  ])
    """
    nested = unwrap(rho)
    states = (wrap_like(leaf, nearest.nearest_state(leaf.data, read_whole(leaf))) for leaf in leaves(nested))
    return nest_like(nested, states)

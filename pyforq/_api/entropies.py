"""Entropies of states and of their parts."""

from __future__ import annotations

from collections.abc import Iterable

from .._adapters.measuring import read_any_matrix, read_kets, read_part_or_whole, read_subsets
from .._adapters.reading.arguments import Arguments, refuse_dims_as_base
from .._engine.measures import entropies, entrywise, small_states
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, Mask
from .._model.checks.options import DEFAULT_TOLERANCE, check_orders, check_validation_options, log_of_base
from .._model.core.public_types import Alpha, FloatOrArray, RealArray, StateLike, as_result


def entropy(
    rho: StateLike,
    base: float = 2,
    *,
    dims: Dims | Space | None = None,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """The von Neumann entropy −Tr(ρ log ρ) of a matrix or a ket, or of a part of it; a stack gives an array.

    Parameters
    ----------
    dims, keep, trace_out, endian
        Select a part, as in `partial_trace`. In a `Space`, only the rows of its state that occur are formed.
    alpha
        Another order, from 0 to `inf`, gives the Rényi entropy log(Tr ρ^α)/(1 − α). Below order 1, eigenvalues
        of the size of the input's rounding errors count as zero. A list of orders adds a last axis.
    tol
        How far a matrix may be from a state. Its anti-Hermitian part, and the sum of its negative eigenvalues, may
        each reach `tol` times its trace, and then count as zero. Beyond that, `ValueError` is raised.
    normalize
        True divides by the trace, and False computes on what was given. None is like False, but gives a
        `NormalizationWarning` if the trace is off 1 by more than 1e-3.

    Examples
    --------
    >>> float(pyforq.entropy(np.eye(4) / 4))
    2.0
    >>> float(pyforq.entropy(np.eye(4) / 4, dims=2, keep=0))
    1.0
    """
    arguments = Arguments(dims, None, keep, trace_out, endian)
    try:
        unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
        is_whole = dims is keep is trace_out is None and endian == "big"
        if is_whole and orders == 1 and (nats := small_states.entropy(rho, options)) is not None:
            return as_result(nats / unit)
        batches = read_part_or_whole(rho, options, arguments)
    except TypeError as error:
        refuse_dims_as_base(error, base, arguments)
        raise
    return batches.join_values([entropies.entropy_of_part(state, part, orders).nats for state, part in batches]) / unit


def entanglement_entropy(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """The entropy of the kept subsystems of a ket, or of each ket in a stack (..., d).

    A square array is refused: it could be a density matrix, whose reduced entropy is no measure of
    entanglement. Pass a square stack of kets as columns, (d, d, 1). The last keywords are those of `entropy`.

    >>> float(pyforq.entanglement_entropy(np.array([1, 0, 0, 1]) / 2**0.5, 2, keep=0).round(12))
    1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    nats = small_states.ket_entropy(psi, dims, ssys, keep, trace_out, endian, normalize) if orders == 1 else None
    if nats is not None:
        return as_result(nats / unit)
    batches = read_kets(psi, options, Arguments(dims, ssys, keep, trace_out, endian))
    return batches.join_values([entropies.entropy_of_part(state, part, orders).nats for state, part in batches]) / unit


def entropy_profile(
    state: StateLike,
    dims: Dims | Space | None = None,
    subsets: Integer | Iterable[Indices] | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> RealArray:
    """The entropy of each subset of a ket or a mixed state, in order, with the work shared between them.

    `subsets` is as for `marginals`. None is every cut of a chain: [0], [0, 1], and so on, up to all but the last
    subsystem. A stack adds first axes; give one of kets as columns, (..., d, 1). The keywords are those of `entropy`.

    Two Bell pairs side by side:

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> pyforq.entropy_profile(np.kron(bell, bell), 2).round(12)
    array([1., 0., 1.])
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    batches = read_subsets(state, options, dims, endian, subsets, are_disjoint=False)
    return batches.join([entropies.entropy_profile(batch, *parts, orders) for batch, parts in batches]) / unit


def purity(rho: StateLike) -> FloatOrArray:
    """Tr(ρ† ρ), which is Tr ρ² for a state, of a matrix or a ket; a stack gives an array.

    >>> float(pyforq.purity(np.eye(4) / 4))
    0.25
    """
    batches = read_any_matrix(rho)
    return batches.join_values([entrywise.purity(state.data, state.shape) for state, _ in batches])

"""The spectrum of a cut. Each function takes `tol` and `normalize` as `entropy` does."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, cast, overload

import numpy as np

from .._adapters.measuring import measure
from .._engine.measures import spectra
from .._engine.spectra.schmidt import SchmidtDecomposition
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, Mask, check_integer
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options
from .._model.core.docstrings import with_shared_text
from .._model.core.public_types import RealArray, StateLike
from .._model.subsystems.selections import Arguments

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import SpectrumKeywords


@overload
def entanglement_spectrum(
    state: StateLike,
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    *,
    charges: Literal[False] | None = ...,
    **keywords: Unpack[SpectrumKeywords],
) -> RealArray: ...
@overload
def entanglement_spectrum(
    state: StateLike,
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    *,
    charges: Literal[True] | Iterable[Iterable[Integer]],
    **keywords: Unpack[SpectrumKeywords],
) -> dict[int, RealArray]: ...
@overload
def entanglement_spectrum(
    state: StateLike,
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    *,
    charges: Iterable[Iterable[Iterable[Integer]]],
    **keywords: Unpack[SpectrumKeywords],
) -> dict[tuple[int, ...], RealArray]: ...
@with_shared_text
def entanglement_spectrum(
    state: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    charges: bool | Iterable[Iterable[Integer | Iterable[Integer]]] | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> object:
    """Return the eigenvalues of the reduced state of a part of a pure or mixed state.

    These are the probabilities p themselves; the entanglement energies are −log p. They can be sorted by a
    conserved charge of the kept part.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(selection)s
    charges : bool or sequence, optional
        True sorts the eigenvalues by particle number: a level's charge is its index, and on a site with two
        spins its number of electrons. Otherwise list, for each subsystem, the charge of each of its levels,
        as in ``[(1, -1)] * sites``. A charge is an integer or a tuple of them, so double half-integers. A
        reduced state that mixes charges by more than `tol`, in the Frobenius norm, is refused.
    %(checks)s

    Returns
    -------
    numpy.ndarray or dict
        The eigenvalues, falling along the last axis, one for each basis state of the kept part. If those are
        over 65,536 for a sparse state or a restricted basis, the zeros that the basis implies are left out.
        A stack or a list adds first axes. With `charges`, it is a dict from each total charge of the kept
        part to such an array.

    %(measure_errors)s

    See Also
    --------
    schmidt_values : For a ket, their square roots, with more digits in the small ones.

    Examples
    --------
    >>> pyforq.entanglement_spectrum([0, 0.6, 0.8, 0], 2, keep=0)
    array([0.64, 0.36])
    >>> pyforq.entanglement_spectrum([0, 0.6, 0.8, 0], 2, keep=0, charges=True)
    {0: array([0.36]), 1: array([0.64])}
    """
    options = check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, ssys, keep, trace_out, endian)
    if charges is None or (isinstance(charges, bool | np.bool_) and not charges):
        return measure(spectra.entanglement_spectrum, [state], arguments, options, takes="cut")
    return measure(spectra.entanglement_spectrum_by_charge, [state], arguments, options, takes="cut", charges=charges)


@with_shared_text
def schmidt_values(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> RealArray:
    """Return the Schmidt values of a ket across a cut.

    They are the singular values of the ket as a matrix, with a row for each state of the kept subsystems and
    a column for each of the rest. Their squares are the reduced state's eigenvalues, but small ones come from
    an SVD, so 1e-11 beside 1 survives.

    Parameters
    ----------
    %(measured_kets)s
    %(dims)s
    %(selection)s
    %(ket_checks)s

    Returns
    -------
    numpy.ndarray
        The values, falling along the last axis, as many as the smaller side has states. If that is over
        65,536 for a sparse ket or a restricted basis, the zeros that the basis implies are left out. A stack
        or a list adds first axes.

    %(ket_errors)s

    See Also
    --------
    schmidt_decomposition : The values with their vectors.
    entanglement_spectrum : Their squares, for mixed states too.

    Examples
    --------
    >>> pyforq.schmidt_values([0.6, 0, 0, 0.8], 2, keep=0)
    array([0.8, 0.6])
    """
    options = check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, ssys, keep, trace_out, endian)
    return measure(spectra.schmidt_values, [psi], arguments, options, takes="cut of kets")


@with_shared_text
def schmidt_decomposition(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    rank: Integer | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> SchmidtDecomposition:
    """Return the Schmidt values of a ket across a cut, with their vectors.

    They give ψ = Σ_n s_n u_n ⊗ v_n, with falling values s_n ≥ 0, orthonormal kets u_n of the kept subsystems,
    and orthonormal kets v_n of the rest. The vectors are in the full product bases of the two sides, even if
    the ket is in a restricted one.

    Parameters
    ----------
    %(measured_kets)s
    %(dims)s
    %(selection)s
    rank : int, optional
        Return at most this many values and vectors, the leading ones; they are not normalised again. The
        default is as many as the smaller side has states.
    %(ket_checks)s

    Returns
    -------
    SchmidtDecomposition
        The named tuple ``(values, kept, traced)``, of shapes (r,), (k, r) and (t, r), for r values and sides
        of dimensions k and t. The vectors are columns. A stack or a list adds first axes to each.

    %(ket_errors)s

    See Also
    --------
    schmidt_values : The values alone.

    Examples
    --------
    The leading term of a ket, as a (kept, traced) matrix:

    >>> values, kept, traced = pyforq.schmidt_decomposition([0, 0.6, 0.8, 0], 2, keep=0, rank=1)
    >>> (kept * values) @ traced.T + 0
    array([[0. , 0. ],
           [0.8, 0. ]])
    """
    options, max_rank = (
        check_validation_options(tol, normalize, validate),
        None if rank is None else check_integer("rank", rank, minimum=1),
    )
    arguments = Arguments(dims, ssys, keep, trace_out, endian)
    found = measure(spectra.schmidt_decomposition, [psi], arguments, options, max_rank, takes="cut of kets")
    return cast("SchmidtDecomposition", found)

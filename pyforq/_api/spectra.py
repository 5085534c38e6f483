"""The spectrum of a cut. Each function takes `tol` and `normalize` as `entropy` does."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from .._adapters.measuring import read_kets, read_part, read_part_with_charges
from .._adapters.reading.arguments import Arguments
from .._engine.measures import entanglement_spectrum as spectrum
from .._engine.measures import schmidt, small_states
from .._engine.measures.schmidt import SchmidtDecomposition
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, Mask, check_integer
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options
from .._model.core.public_types import RealArray, StateLike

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
def entanglement_spectrum(
    state: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    charges: bool | Iterable[Iterable[Integer | Iterable[Integer]]] | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> object:
    """The eigenvalues of the reduced state of a ket or a mixed state, falling, one for each kept state.

    If those are over 65,536 for a sparse state or a restricted basis, the zeros that the basis implies are left out.

    Parameters
    ----------
    charges
        Gives a dict from each charge of the kept part to its eigenvalues. True counts particles: a level's charge is
        its number, and a spinful site's is its number of electrons. Otherwise list, for each subsystem, the charge of
        each of its levels, as an integer or a tuple of them. A reduced state that mixes charges by more than `tol`
        is refused.

    Examples
    --------
    >>> pyforq.entanglement_spectrum([0, 0.6, 0.8, 0], 2, keep=0)
    array([0.64, 0.36])
    >>> pyforq.entanglement_spectrum([0, 0.6, 0.8, 0], 2, keep=0, charges=True)
    {0: array([0.36]), 1: array([0.64])}
    """
    options, arguments = check_validation_options(tol, normalize), Arguments(dims, ssys, keep, trace_out, endian)
    if charges is None or (isinstance(charges, bool | np.bool_) and not charges):
        batches = read_part(state, options, arguments)
        return batches.join([spectrum.entanglement_spectrum(batch, part) for batch, part in batches])
    charged = read_part_with_charges(state, options, arguments, charges)
    return charged.join([spectrum.entanglement_spectrum_by_charge(batch, *part) for batch, part in charged])


def schmidt_values(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> RealArray:
    """The singular values of a ket across a cut, falling, as many as the smaller side has states.

    If that is over 65,536 for a sparse ket or a restricted basis, the zeros that the basis implies are left out.

    Their squares are the reduced state's eigenvalues, but they come from an SVD, so 1e-11 beside 1 survives.
    The arguments are those of `entanglement_entropy`.

    >>> pyforq.schmidt_values([0.6, 0, 0, 0.8], 2, keep=0)
    array([0.8, 0.6])
    """
    options = check_validation_options(tol, normalize)
    if (values := small_states.schmidt_values(psi, dims, ssys, keep, trace_out, endian)) is not None:
        return values
    batches = read_kets(psi, options, Arguments(dims, ssys, keep, trace_out, endian))
    return batches.join([schmidt.schmidt_values(state, cut) for state, cut in batches])


def schmidt_decomposition(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    rank: Integer | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> SchmidtDecomposition:
    """The Schmidt values of a ket, falling, with their vectors in the full product bases of the two sides.

    `rank` asks for at most that many, the leading ones. The other arguments are those of `entanglement_entropy`.

    >>> values, kept, traced = pyforq.schmidt_decomposition([0, 0.6, 0.8, 0], 2, keep=0, rank=1)
    >>> (kept * values) @ traced.T + 0
    array([[0. , 0. ],
           [0.8, 0. ]])
    """
    options, max_rank = (
        check_validation_options(tol, normalize),
        None if rank is None else check_integer("rank", rank, minimum=1),
    )
    batches = read_kets(psi, options, Arguments(dims, ssys, keep, trace_out, endian))
    return batches.join([schmidt.schmidt_decomposition(state, cut, max_rank) for state, cut in batches])

"""Eigenvalues of dense matrices, and what follows from them. Everything here is in double precision."""

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.codes import SolverOutput
from ..._model.core.memory import require_memory
from ..._model.core.numbers import DOUBLE_EPSILON, Array, Values, double_type, rounding_tolerance
from .. import routes
from ..native import lapack
from . import kernels
from .kernels import HermiticityError
from .spectrum import BlockEntropies, EntropyTerms, Inspection, Spectrum

# From this dimension, LAPACK's Cholesky factorisation shows positivity much more quickly than our reduction does.
_MIN_CHOLESKY_DIMENSION = 192
# Below this dimension, the eigenvalues are found as quickly as NumPy finds Tr ρ².
MIN_PURITY_DIMENSION = 17
# Fewer eigenvalues than this are found more quickly than the integral over the resolvent.
_MIN_RESOLVENT_DIMENSION = 9
# From these dimensions, of real and of complex matrices, the tridiagonal reduction waits so long for memory that the
# way over a band is faster. An entropy needs nothing but the band, and so gains sooner.
_MIN_BAND_DIMENSIONS, _MIN_BAND_DIMENSIONS_FOR_ENTROPY = (2900, 2000), (2300, 1600)
# An array of up to this many entries is too small for a check of memory to be worth its time.
_MAX_SMALL_SIZE = 2**12


def hermitian_spectrum(matrices: Array) -> Spectrum:
    """Return the spectrum of the Hermitian part of each matrix."""
    _require_room_for_copy(matrices)
    if not _suits_band(matrices, _MIN_BAND_DIMENSIONS):
        routes.EIGENVALUES.note()
        return Spectrum(*kernels.eigenvalues(matrices))
    hermitian, error = kernels.hermitian_parts(matrices)
    return Spectrum(kernels.gram_spectra(hermitian, wants_entropy=False, by_band=True)[0], error)


def gram_spectrum(grams: Array, orders: Orders) -> EntropyTerms:
    """Return the spectrum of Gram matrices M M†. They need no check and no copy, and are overwritten.

    If just one Rényi entropy will be taken of it, and that of order 1 or 2, no eigenvalues are found.
    """
    if orders == 2 and grams.shape[-1] >= MIN_PURITY_DIMENSION and routes.PURITY.take():
        return _second_order_entropies(grams)
    wants_entropy = skips_eigenvalues(orders, grams.shape[-1])
    by_band = _suits_band(grams, _MIN_BAND_DIMENSIONS_FOR_ENTROPY if wants_entropy else _MIN_BAND_DIMENSIONS)
    values, entropies = kernels.gram_spectra(grams, wants_entropy=wants_entropy, by_band=by_band)
    return Spectrum(values) if entropies is None else BlockEntropies(values, entropies)


def skips_eigenvalues(orders: Orders, count: int) -> bool:
    """Return whether the resolvent is to give the entropy of this many eigenvalues, and record the choice."""
    is_quicker = orders == 1 and count >= _MIN_RESOLVENT_DIMENSION
    route = routes.RESOLVENT if is_quicker and routes.RESOLVENT.is_on else routes.EIGENVALUES
    route.note()
    return route is routes.RESOLVENT


def _second_order_entropies(grams: Array) -> BlockEntropies:
    """Return the trace of each matrix, with −log Tr ρ² as its entropy."""
    with np.errstate(all="ignore"):
        trace = np.trace(grams, 0, -2, -1).real[..., None]
        entries = grams.reshape(*grams.shape[:-2], grams.shape[-1] ** 2).view(float)
        entries /= trace
        # Row by row, no product is long enough to wake the threads of BLAS, which would slow the next Gram matrix.
        rows = entries.reshape(*grams.shape[:-1], entries.shape[-1] // grams.shape[-1])
        purity = np.where(trace == 0, 1, np.vecdot(rows, rows).sum(-1, keepdims=True))
    return BlockEntropies(trace, np.maximum(0 - np.log(purity), 0))


def hermitian_parts(matrices: Array) -> tuple[Array, HermiticityError]:
    """Return (X + X†)/2, or its conjugate if X is column-major. It is all NaN if X is not finite."""
    _require_room_for_copy(matrices)
    return kernels.hermitian_parts(matrices)


def positive_parts(matrices: Array, *, needs_eigenvalues: bool = False) -> tuple[Array, Inspection]:
    """Return the Hermitian parts without their negative eigenvalues, and what was found before those were removed.

    A matrix is left exactly as it is if its negative eigenvalues are within the rounding of double precision, so the
    result can be the input itself. Single precision gets no wider margin, since many eigenvalues within that would
    add up. If the caller `needs_eigenvalues`, the terms of the inspection are those.
    """
    tolerance = rounding_tolerance(DOUBLE_EPSILON, matrices.shape[-1])
    _require_room_for_copy(matrices)
    is_worth_testing = matrices.shape[-1] >= _MIN_CHOLESKY_DIMENSION and not needs_eigenvalues
    if is_worth_testing and (inspection := _inspection_if_positive(matrices, tolerance)):
        return matrices, inspection
    routes.POSITIVE_PART.note()
    wanted = SolverOutput.WANTS_POSITIVE_PART_AND_EIGENVALUES if needs_eigenvalues else SolverOutput.WANTS_POSITIVE_PART
    values, error, positive, is_repaired = kernels.decompose(matrices, wanted, tolerance)
    repaired = np.count_nonzero(is_repaired)
    if 0 < repaired < is_repaired.size:
        positive[~is_repaired] = matrices[~is_repaired]
    return positive if repaired else matrices, Inspection(values, error)


@routes.CHOLESKY_TEST.attempt
def _inspection_if_positive(matrices: Array, tolerance: float) -> Inspection | None:
    """Return what `positive_parts` does beside the matrices if none needs a repair. The first that does ends this."""
    values, errors = np.zeros(matrices.shape[:-1]), np.empty((3, *matrices.shape[:-2]))
    for index in np.ndindex(matrices.shape[:-2]):
        hermitian, error = kernels.hermitian_parts(matrices[index])
        values[index][0], errors[(slice(None), *index)] = hermitian.trace().real, error
        if not (
            np.isfinite(values[index][0]) and lapack.is_positive_definite(hermitian, tolerance * error.largest_entry)
        ):
            return None
    return Inspection(values, HermiticityError(*errors))


def concurrences(matrices: Array) -> tuple[Values, Inspection]:
    """Return Wootters' concurrence of the positive part of 4 × 4 matrices."""
    _require_room_for_copy(matrices)
    concurrence, values, error = kernels.concurrences(matrices)
    return concurrence, Inspection(values, error)


def _suits_band(matrices: Array, min_dimensions: tuple[int, int]) -> bool:
    return matrices.shape[-1] >= min_dimensions[matrices.dtype.kind == "c"] and routes.BAND.take()


def _require_room_for_copy(matrices: Array) -> None:
    """Raise MemoryError if the copy that the extension may make would not fit."""
    if matrices.size > _MAX_SMALL_SIZE:
        size = 2 * matrices.size * double_type(matrices.dtype).itemsize
        require_memory(size, f"working on an array {matrices.shape}")

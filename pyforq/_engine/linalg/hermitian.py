"""Eigenvalues of dense matrices, and what follows from them. Everything here is in double precision."""

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, Values, double_type
from .. import routes
from . import kernels
from .kernels import HermiticityError, Inspection
from .spectrum import BlockEntropies, EntropyTerms, Spectrum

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
    require_room_for_copy(matrices)
    if not suits_band(matrices):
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
    by_band = suits_band(grams, _MIN_BAND_DIMENSIONS_FOR_ENTROPY if wants_entropy else _MIN_BAND_DIMENSIONS)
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
    require_room_for_copy(matrices)
    return kernels.hermitian_parts(matrices)


def concurrences(matrices: Array) -> tuple[Values, Inspection]:
    """Return Wootters' concurrence of the positive part of 4 × 4 matrices."""
    require_room_for_copy(matrices)
    concurrence, values, error = kernels.concurrences(matrices)
    return concurrence, Inspection(values, error)


def suits_band(matrices: Array, min_dimensions: tuple[int, int] = _MIN_BAND_DIMENSIONS) -> bool:
    """Return whether their eigenvalues are to come by way of a band, and record that choice."""
    return matrices.shape[-1] >= min_dimensions[matrices.dtype.kind == "c"] and routes.BAND.take()


def require_room_for_copy(matrices: Array) -> None:
    """Raise MemoryError if the copy that the extension may make would not fit."""
    if matrices.size > _MAX_SMALL_SIZE:
        size = 2 * matrices.size * double_type(matrices.dtype).itemsize
        require_memory(size, f"working on an array {matrices.shape}")

"""The spectrum of a ket's reduced state. That is M M†, where M is the ket as a (kept, traced) matrix."""

from math import log

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.numbers import Array, result_type
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from .. import routes
from ..inputs import Input
from ..linalg.block_spectra import svd_spectrum, svd_spectrum_by_blocks
from ..linalg.hermitian import gram_spectrum
from ..linalg.kernels import has_small_eigenvalue, min_over_max
from ..linalg.low_rank import (
    MIN_COMPRESSED_DIMENSION,
    allowance_for,
    compressed_rows,
    is_worth_compressing,
    looks_low_rank,
)
from ..linalg.spectrum import (
    BlockEntropies,
    EntropyTerms,
    Spectrum,
    join_entropy_terms,
    stack_entropy_terms,
)
from ..native.in_place import gram_matrix, is_readable, trace_and_squares
from ..storage import compute, densify
from .cut_kets import (
    amplitude_matrices,
    amplitudes_on_support,
    has_unlike_zeros,
    is_wide,
    ket_blocks,
    matrix_to_multiply,
    starts_without_zeros,
)
from .ket_stacks import spectrum_of_blocks_in_lanes, spectrum_of_cut_in_lanes, suits_blocks_in_lanes, suits_cut_in_lanes

# With a trace beyond this or its inverse, squares in single precision could underflow or overflow.
_MIN_TRACE = 1e-10


def spectrum_of_cut(given: Input, selection: Selection, orders: Orders) -> EntropyTerms:
    """Return what Rényi entropies of these orders need of the kets' reduced states, by the first route that suits.

    It comes from the Gram matrix of the smaller side. Below order 1, an SVD takes over where small eigenvalues matter.
    """
    data, shape, order = given.data, given.shape, lowest_order(orders)
    if shape.stack and is_faster_one_by_one(data, shape, selection):
        routes.ONE_BY_ONE.note()
        items = [spectrum_of_cut(given.item(index), selection, orders) for index in np.ndindex(shape.stack)]
        return stack_entropy_terms(items, shape.stack)
    if shape.stack and order >= 1 and suits_blocks_in_lanes(given, selection):
        routes.BLOCKS_IN_LANES.note()
        return spectrum_of_blocks_in_lanes(given, selection, orders)
    if (amplitudes := amplitudes_on_support(data, shape, selection)) is not None:
        routes.KET_BLOCKS.note()
        blocks = ket_blocks(amplitudes, shape, selection)
        terms = [_svd_spectrum(given, b, order) if order < 1 else _block_spectrum(b, orders) for b in blocks]
        return join_entropy_terms(terms)
    if shape.stack and suits_cut_in_lanes(given, selection, orders):
        routes.KETS_IN_LANES.note()
        found = spectrum_of_cut_in_lanes(given, selection, orders)
    else:
        routes.GRAM_MATRIX.note()
        found = _spectrum_of_smaller_side(data, shape, selection, orders)
    if order >= 1 or isinstance(found, BlockEntropies):
        return found
    return redone_by_svd(given, selection, found, given.small_eigenvalue_threshold(of_ket=True), order)


def eigenvalues_of_cut(given: Input, selection: Selection, order: float) -> Spectrum:
    """Return the eigenvalues themselves, as accurately as an entropy of this order needs them."""
    spectrum = spectrum_of_cut(given, selection, (order,))
    assert isinstance(spectrum, Spectrum)  # as for every list of orders
    return spectrum


def is_faster_one_by_one(data: StateData, shape: StateShape, selection: Selection) -> bool:
    """Return whether a stack's kets have blocks or low rank of their own, which the stack as a whole would hide."""
    if selection.sector is not None or not is_wide(selection) or not isinstance(data, np.ndarray) or not data.size:
        return False
    kets = data.reshape(shape.array_shape)
    return routes.ONE_BY_ONE.is_on and (
        has_unlike_zeros(kets) or (starts_without_zeros(kets) and looks_low_rank(kets, selection))
    )


def redone_by_svd(given: Input, selection: Selection, spectrum: Spectrum, threshold: float, order: float) -> Spectrum:
    """Return the spectrum of Gram matrices, but an SVD's for each ket whose ratio of extremes is below `threshold`."""
    if not has_small_eigenvalue(spectrum.values, threshold):
        return spectrum
    is_unsafe = np.asarray(min_over_max(spectrum.values) < threshold)
    if is_unsafe.all() or not isinstance(given.data, np.ndarray):
        return _svd_spectrum(given, amplitude_matrices(given.data, given.shape, selection), order)
    kets = np.asarray(given.data).reshape(given.shape.array_shape)[is_unsafe]
    matrices = amplitude_matrices(kets, StateShape(KET, (len(kets),), selection.size), selection)
    redone, roots = _svd_spectrum(given, matrices, order), spectrum.resolved_roots
    spectrum.values[is_unsafe], roots[is_unsafe] = redone.values, redone.resolved_roots
    return Spectrum(spectrum.values, None, roots)


def _spectrum_of_smaller_side(data: StateData, shape: StateShape, selection: Selection, orders: Orders) -> EntropyTerms:
    """Return the spectrum of the smaller side's reduced state, which is the other's but for zeros.

    From order 1, a single ket of low rank gives a still smaller matrix, which lacks the negligible eigenvalues.
    """
    if selection.kept_size**2 > selection.size:
        selection = selection.complement()
    if selection.kept_size >= MIN_COMPRESSED_DIMENSION and not shape.stack and isinstance(data, np.ndarray):
        selection = Selection(selection.dims, tuple(sorted(selection.keep)))
        if lowest_order(orders) >= 1 and (gram := _compressed_gram_matrix(data, shape, selection)) is not None:
            return gram_spectrum(gram, orders)
        if orders == 2 and (spectrum := _second_order_entropy(data.reshape(-1), selection)):
            return spectrum
    reduced = densify(compute(data, shape, selection, double_precision=True))
    return gram_spectrum(reduced.reshape(*shape.stack, selection.kept_size, selection.kept_size), orders)


@routes.PURITY_OF_KET.attempt
def _second_order_entropy(ket: Array, selection: Selection) -> BlockEntropies | None:
    """Return the trace with −log Tr ρ². That needs no small eigenvalues, so the ket's own precision will do."""
    if not is_readable(ket, result_type(ket.dtype)) or not all(ket.strides):
        return None
    trace, squares = trace_and_squares(ket, selection)
    if not _MIN_TRACE < trace < 1 / _MIN_TRACE:
        return None
    return BlockEntropies(np.array([trace]), np.array([max(0.0, -log(squares / trace**2))]))


@routes.LOW_RANK_KET.attempt
def _compressed_gram_matrix(ket: Array, shape: StateShape, selection: Selection) -> Array | None:
    if not is_worth_compressing(ket.reshape(-1), selection, allowance := allowance_for(ket)):
        return None
    compressed = compressed_rows(matrix_to_multiply(ket, shape, selection), allowance)
    return None if compressed is None else gram_matrix(compressed.rows, 0)


def _block_spectrum(blocks: Array, orders: Orders) -> EntropyTerms:
    """Return the eigenvalues of B B† for a stack of blocks B. Those of low rank are compressed like kets."""
    *stack, height, width = blocks.shape
    kets, selection = blocks.reshape(*stack, height * width), Selection((height, width), (0,))
    if not looks_low_rank(kets, selection):
        return gram_spectrum(_smaller_gram_matrix(blocks), orders)
    shape = StateShape(KET, (), selection.size)
    spectra = [_spectrum_of_smaller_side(kets[index], shape, selection, orders) for index in np.ndindex(*stack)]
    return stack_entropy_terms(spectra, tuple(stack))


def _svd_spectrum(given: Input, matrices: Array, order: float) -> Spectrum:
    """Return the squared singular values. Only below order 1/2 is their error magnified, so that blocks matter."""
    routes.SVD.note()
    return (svd_spectrum_by_blocks if order < 0.5 else svd_spectrum)(matrices, given.epsilon)


def _smaller_gram_matrix(matrices: Array) -> Array:
    return gram_matrix(matrices, int(matrices.shape[-2] > matrices.shape[-1]))

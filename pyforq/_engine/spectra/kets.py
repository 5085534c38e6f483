"""The spectrum of a cut ket, block by block where it has blocks."""

from typing import Any

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from ..linalg.block_spectra import svd_spectrum_by_blocks, with_block_scale
from ..linalg.hermitian import gram_spectrum
from ..linalg.low_rank import MIN_COMPRESSED_DIMENSION, compressed_rows, looks_low_rank
from ..linalg.spectrum import Spectrum, has_small_eigenvalue, join_blocks, stack_spectra
from ..linalg.svd import squared_singular_values
from ..native import lapack
from ..native.in_place import gram_matrix
from ..storage import compute, densify
from .cut_kets import amplitude_matrices, has_unlike_zeros, is_view, is_wide, ket_blocks
from .validation.checks import State


def spectrum_of_cut(state: State, selection: Selection, order: float = 1) -> Spectrum:
    """Eigenvalues of the reduced state, as accurate as a Rényi entropy of this order needs them."""
    return _spectrum_of_cut(
        state.data, state.shape, selection, order, state.small_eigenvalue_threshold(of_ket=True) if order < 1 else 0
    )


def _spectrum_of_cut(
    data: Any, shape: StateShape, selection: Selection, order: float, small_eigenvalue_threshold: float
) -> Spectrum:
    if shape.stack and is_faster_one_by_one(data, shape, selection):
        kets, one = data.reshape(shape.array_shape), shape._replace(stack=())
        spectra = [
            _spectrum_of_cut(kets[index], one, selection, order, small_eigenvalue_threshold)
            for index in np.ndindex(shape.stack)
        ]
        return stack_spectra(spectra, shape.stack)
    blocks = ket_blocks(data, shape, selection)
    if blocks is not None:
        return join_blocks([_by_svd(stack, order) if order < 1 else _spectrum_of_blocks(stack) for stack in blocks])
    if not (
        small_eigenvalue_threshold
        and isinstance(data, np.ndarray)
        and looks_low_rank(data.reshape(shape.array_shape), selection)
    ):
        spectrum = gram_spectrum(_smaller_reduced_state(data, shape, selection, order))
        if not (small_eigenvalue_threshold and has_small_eigenvalue(spectrum, small_eigenvalue_threshold)):
            return spectrum
    return _by_svd(amplitude_matrices(data, shape, selection), order)


def is_faster_one_by_one(data: Any, shape: StateShape, selection: Selection) -> bool:
    """Whether a stack's kets have short cuts of their own."""
    if selection.sector is not None or not is_wide(selection) or not isinstance(data, np.ndarray) or not data.size:
        return False
    kets = data.reshape(shape.array_shape)
    return has_unlike_zeros(kets) or (bool(kets[..., :1024].all()) and looks_low_rank(kets, selection))


def _spectrum_of_blocks(blocks: Array) -> Spectrum:
    *stack, height, width = blocks.shape
    kets, selection = blocks.reshape(*stack, height * width), Selection((height, width), (0,))
    if not looks_low_rank(kets, selection):
        return gram_spectrum(_smaller_gram_matrix(blocks))
    one = StateShape(KET, (), selection.size)
    products = (_smaller_reduced_state(kets[index], one, selection, 1) for index in np.ndindex(*stack))
    return stack_spectra([gram_spectrum(product) for product in products], tuple(stack))


def _by_svd(matrices: Array, order: float) -> Spectrum:
    """From order 1/2, an error in a Schmidt value is not magnified, so smaller blocks would gain only rounding."""
    if order >= 0.5:
        return with_block_scale(matrices, squared_singular_values(matrices))
    return svd_spectrum_by_blocks(matrices)


def gram_matrices_of_cut(data: Any, shape: StateShape, selection: Selection) -> list[Array]:
    """Stacks of blocks (..., count, n, n) that have the reduced state's eigenvalues, but for zeros."""
    blocks = ket_blocks(data, shape, selection)
    if blocks is None:
        return [_smaller_reduced_state(data, shape, selection, 2)[..., None, :, :]]
    return [_smaller_gram_matrix(stack) for stack in blocks]


def _smaller_reduced_state(data: Any, shape: StateShape, selection: Selection, order: float) -> Array:
    """Both sides of a ket have the same eigenvalues, but for zeros. From order 1, a ket of low rank is compressed."""
    if selection.kept_size**2 > selection.size:
        selection = selection.complement()
    if selection.kept_size >= MIN_COMPRESSED_DIMENSION and not shape.stack and isinstance(data, np.ndarray):
        selection = Selection(selection.dims, tuple(sorted(selection.keep)))
        is_promising = order >= 1 and looks_low_rank(data.reshape(-1), selection)
        if is_promising and (found := compressed_rows(amplitude_matrices(data, shape, selection))):
            return gram_matrix(found[0], 0)
        return densify(reduced_state(data, shape, selection))
    reduced = densify(compute(data, shape, selection, None, True))
    return reduced.reshape(*shape.stack, selection.kept_size, selection.kept_size)


def reduced_state(data: Any, shape: StateShape, selection: Selection) -> Any:
    """Where LAPACK comes next, a real ket goes to BLAS, since our kernel's threads would fight with its own."""
    is_real_ket = data.dtype.kind == "f" and shape.has_kets and selection.sector is None
    if is_real_ket and lapack.is_faster(selection.kept_size, data.dtype) and is_view(data, selection):
        matrices = amplitude_matrices(data, shape, selection)
        with np.errstate(all="ignore"):
            return np.matmul(matrices, matrices.mT, new_array((*matrices.shape[:-1], selection.kept_size), float))
    return compute(data, shape, selection, None, True)


def _smaller_gram_matrix(matrices: Array) -> Array:
    return gram_matrix(matrices, int(matrices.shape[-2] > matrices.shape[-1]))

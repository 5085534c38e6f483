"""The spectrum of a cut ket, block by block where it has blocks."""

from typing import Any

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import KET, Form
from ..._model.subsystems.selections import Selection
from ..linalg.block_spectra import in_one_block, in_own_blocks
from ..linalg.hermitian import spectrum_of_product
from ..linalg.low_rank import LEAST_SIDE, compressed_rows, looks_low_rank
from ..linalg.spectrum import Spectrum, joined, reaches_below, stacked
from ..linalg.svd import squared_singular_values
from ..native import lapack
from ..native.in_place import product_of
from ..storage import compute, densify
from .cut_kets import as_matrices, has_unlike_zeros, is_view, is_wide, ket_blocks
from .validation.checks import State


def spectrum_of_cut(state: State, selection: Selection, order: float = 1) -> Spectrum:
    """Eigenvalues of the reduced state, as accurate as a Rényi entropy of this order needs them."""
    return _spectrum_of_cut(state.data, state.form, selection, order, state.doubt(of_ket=True) if order < 1 else 0)


def _spectrum_of_cut(data: Any, form: Form, selection: Selection, order: float, doubt: float) -> Spectrum:
    if form.stack and go_one_by_one(data, form, selection):
        kets, one = data.reshape(form.shape), form._replace(stack=())
        spectra = [_spectrum_of_cut(kets[index], one, selection, order, doubt) for index in np.ndindex(form.stack)]
        return stacked(spectra, form.stack)
    blocks = ket_blocks(data, form, selection)
    if blocks is not None:
        return joined([_by_svd(stack, order) if order < 1 else _spectrum_of_blocks(stack) for stack in blocks])
    if not (doubt and isinstance(data, np.ndarray) and looks_low_rank(data.reshape(form.shape), selection)):
        spectrum = spectrum_of_product(_smaller_reduced_state(data, form, selection, order))
        if not (doubt and reaches_below(spectrum, doubt)):
            return spectrum
    return _by_svd(as_matrices(data, form, selection), order)


def go_one_by_one(data: Any, form: Form, selection: Selection) -> bool:
    """Whether a stack's kets have short cuts of their own."""
    if selection.sector is not None or not is_wide(selection) or not isinstance(data, np.ndarray) or not data.size:
        return False
    kets = data.reshape(form.shape)
    return has_unlike_zeros(kets) or (bool(kets[..., :1024].all()) and looks_low_rank(kets, selection))


def _spectrum_of_blocks(blocks: Array) -> Spectrum:
    *stack, height, width = blocks.shape
    kets, selection = blocks.reshape(*stack, height * width), Selection((height, width), (0,))
    if not looks_low_rank(kets, selection):
        return spectrum_of_product(_smaller_product(blocks))
    one = Form(KET, (), selection.size)
    products = (_smaller_reduced_state(kets[index], one, selection, 1) for index in np.ndindex(*stack))
    return stacked([spectrum_of_product(product) for product in products], tuple(stack))


def _by_svd(matrices: Array, order: float) -> Spectrum:
    """From order 1/2, an error in a Schmidt value is not magnified, so smaller blocks would gain only rounding."""
    if order >= 0.5:
        return in_one_block(matrices, squared_singular_values(matrices))
    return in_own_blocks(matrices, squared_singular_values, is_square=False)


def products_of_cut(data: Any, form: Form, selection: Selection) -> list[Array]:
    """Stacks of blocks (..., count, n, n) that have the reduced state's eigenvalues, but for zeros."""
    blocks = ket_blocks(data, form, selection)
    if blocks is None:
        return [_smaller_reduced_state(data, form, selection, 2)[..., None, :, :]]
    return [_smaller_product(stack) for stack in blocks]


def _smaller_reduced_state(data: Any, form: Form, selection: Selection, order: float) -> Array:
    """Both sides of a ket have the same eigenvalues, but for zeros. From order 1, a ket of low rank is compressed."""
    if selection.kept_size**2 > selection.size:
        selection = selection.complement()
    if selection.kept_size >= LEAST_SIDE and not form.stack and isinstance(data, np.ndarray):
        selection = Selection(selection.dims, tuple(sorted(selection.keep)))
        is_promising = order >= 1 and looks_low_rank(data.reshape(-1), selection)
        if is_promising and (found := compressed_rows(as_matrices(data, form, selection))):
            return product_of(found[0], 0)
        return densify(reduced_state(data, form, selection))
    reduced = densify(compute(data, form, selection, None, True))
    return reduced.reshape(*form.stack, selection.kept_size, selection.kept_size)


def reduced_state(data: Any, form: Form, selection: Selection) -> Any:
    """Where LAPACK comes next, a real ket goes to BLAS, since our kernel's threads would fight with its own."""
    is_real_ket = data.dtype.kind == "f" and form.has_kets and selection.sector is None
    if is_real_ket and lapack.is_faster(selection.kept_size, data.dtype) and is_view(data, selection):
        matrices = as_matrices(data, form, selection)
        with np.errstate(all="ignore"):
            return np.matmul(matrices, matrices.mT, new_array((*matrices.shape[:-1], selection.kept_size), float))
    return compute(data, form, selection, None, True)


def _smaller_product(matrices: Array) -> Array:
    return product_of(matrices, int(matrices.shape[-2] > matrices.shape[-1]))

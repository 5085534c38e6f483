"""The spectrum of a cut ket, block by block where it has blocks."""

from math import prod
from typing import Any

import numpy as np

from ..._model.forms import Form
from ..._model.numbers import Array
from ..._model.selections import Selection
from ..sectors.traces import product_of
from ..storage import compute, densify
from .cut_kets import as_matrices, ket_blocks
from .rounding import in_one_block, in_own_blocks
from .rule import State
from .spectra import Spectrum, joined, reaches_below, singular_values, spectrum_of_product


def spectrum_of_cut(state: State, selection: Selection, order: float = 1) -> Spectrum:
    """Eigenvalues of the reduced state, as accurate as a Rényi entropy of this order needs them."""
    data, form = state.data, state.form
    blocks = ket_blocks(data, form, selection)
    if blocks is not None:
        return joined([_by_svd(s, order) if order < 1 else spectrum_of_product(_smaller_product(s)) for s in blocks])
    spectrum = spectrum_of_product(_smaller_reduced_state(data, form, selection))
    if order < 1 and reaches_below(spectrum, state.doubt(of_ket=True)):
        return _by_svd(as_matrices(data, form, selection), order)
    return spectrum


def _by_svd(matrices: Array, order: float) -> Spectrum:
    """From order 1/2, an error in a Schmidt value is not magnified, so smaller blocks would gain only rounding."""
    if order >= 0.5:
        return in_one_block(matrices, _squared_singular_values)
    return in_own_blocks(matrices, _squared_singular_values, is_square=False)


def _squared_singular_values(matrices: Array) -> Array:
    with np.errstate(over="ignore"):
        return singular_values(matrices) ** 2


def purity_of_cut(data: Any, form: Form, selection: Selection) -> tuple[Array, Array]:
    """Tr ρ²/(Tr ρ)² and Tr ρ of a ket's reduced state, with no eigenvalues."""
    blocks = ket_blocks(data, form, selection)
    if blocks is None:
        products = [_smaller_reduced_state(data, form, selection)[..., None, :, :]]
    else:
        products = [_smaller_product(stack) for stack in blocks]
    with np.errstate(all="ignore"):
        trace = np.asarray(sum(np.trace(stack, 0, -2, -1).real.sum(-1) for stack in products))
        reals = [stack.reshape(*form.stack, prod(stack.shape[-3:])).view(float) for stack in products]
        for some in reals:
            some /= trace[..., None]
        return np.where(trace == 0, 1, sum(np.vecdot(some, some) for some in reals)), trace


def _smaller_reduced_state(data: Any, form: Form, selection: Selection) -> Array:
    """Both sides of a ket have the same eigenvalues, but for zeros."""
    if selection.kept_size**2 > selection.size:
        selection = selection.complement()
    reduced = densify(compute(data, form, selection, None, True))
    return reduced.reshape(*form.stack, selection.kept_size, selection.kept_size)


def _smaller_product(matrices: Array) -> Array:
    return product_of(matrices, int(matrices.shape[-2] > matrices.shape[-1]))

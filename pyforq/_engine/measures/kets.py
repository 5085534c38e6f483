"""The spectrum of a cut ket, block by block where it has blocks."""

from math import prod
from typing import Any

import numpy as np

from ..._model.bases import MOST_STATES
from ..._model.forms import Form
from ..._model.memory import require_memory
from ..._model.numbers import Array, double_type
from ..._model.selections import Selection
from ..sectors.cuts import cut_of
from ..sectors.kets import blocks_of
from ..sectors.matrices import LEAST_SPLIT_SIDE, MOST_FILLED, filled_places
from ..sectors.traces import product_of
from ..storage import compute, densify, is_sparse, sparse_entries
from .rounding import in_one_block, in_own_blocks
from .rule import State
from .spectra import Spectrum, joined, reaches_below, side_by_side, spectrum_of_product

# A sector's Schmidt values are padded with zeros to the smaller side's full dimension, if that is at most this.
_MOST_PADDED = 2**16


def spectrum_of_cut(state: State, selection: Selection, order: float = 1) -> Spectrum:
    """Eigenvalues of the reduced state, as accurate as a Rényi entropy of this order needs them."""
    data, form = state.data, state.form
    blocks = _ket_blocks(data, form, selection)
    if blocks is not None:
        return joined([_by_svd(s, order) if order < 1 else spectrum_of_product(_smaller_product(s)) for s in blocks])
    spectrum = spectrum_of_product(_smaller_reduced_state(data, form, selection))
    if order < 1 and reaches_below(spectrum, state.doubt(of_ket=True)):
        return _by_svd(_as_matrices(data, form, selection), order)
    return spectrum


def _by_svd(matrices: Array, order: float) -> Spectrum:
    """From order 1/2, an error in a Schmidt value is not magnified, so smaller blocks would gain only rounding."""
    if order >= 0.5:
        return in_one_block(matrices, _squared_singular_values)
    return in_own_blocks(matrices, _squared_singular_values, is_square=False)


def _squared_singular_values(matrices: Array) -> Array:
    with np.errstate(over="ignore"):
        return _singular_values(matrices) ** 2


def purity_of_cut(data: Any, form: Form, selection: Selection) -> tuple[Array, Array]:
    """Tr ρ²/(Tr ρ)² and Tr ρ of a ket's reduced state, with no eigenvalues."""
    blocks = _ket_blocks(data, form, selection)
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


def schmidt_values_of(state: State, selection: Selection) -> Array:
    values = singular_values(state.data, state.form, selection)
    with np.errstate(over="ignore"):
        state.accept(Spectrum(values**2))
    return values / np.hypot.reduce(values, -1, keepdims=True) if state.normalizes else values


def singular_values(data: Any, form: Form, selection: Selection) -> Array:
    """Of kets as (kept, traced) matrices, falling; all NaN for a ket that is not finite."""
    blocks = _ket_blocks(data, form, selection)
    if blocks is None:
        return _singular_values(_as_matrices(data, form, selection))
    found = -np.sort(-side_by_side([_singular_values(stack) for stack in blocks]))
    count = min(selection.kept_size, selection.size // selection.kept_size)
    is_padded = count <= _MOST_PADDED or (isinstance(data, np.ndarray) and form.size == selection.size)
    values = np.zeros((*form.stack, count if is_padded else found.shape[-1]))
    values[..., : found.shape[-1]] = found
    values[np.isnan(found).any(-1)] = np.nan
    return values


def _ket_blocks(data: Any, form: Form, selection: Selection) -> list[Array] | None:
    """For each shape, the blocks (..., count, height, width) of a cut ket, or None if it is best left whole."""
    support = None
    if is_sparse(data):
        entries = sparse_entries(data, form)
        support, _, amplitudes = entries if len(entries.rows) else (np.zeros(1, int), None, np.zeros(1))
        amplitudes = amplitudes.reshape(*form.stack, -1)
    elif selection.sector is None and not (isinstance(data, np.ndarray) and _is_wide(selection)):
        return None
    else:
        amplitudes = densify(data).reshape(form.shape)
        if form.size == selection.size and _is_wide(selection) and (support := _support_if_few(amplitudes)) is not None:
            amplitudes = amplitudes.take(support, -1)
        elif selection.sector is None:
            return None
    return blocks_of(cut_of(selection, form.size, support), amplitudes, keeps_rows=False)[1]


def _is_wide(selection: Selection) -> bool:
    return LEAST_SPLIT_SIDE <= selection.kept_size <= selection.size // LEAST_SPLIT_SIDE


def _support_if_few(kets: Array) -> Array | None:
    if kets.size > MOST_STATES or kets[..., :1024].all():
        return None
    filled = filled_places(kets, 1)
    return np.flatnonzero(filled) if 0 < np.count_nonzero(filled) <= MOST_FILLED * len(filled) else None


def _smaller_reduced_state(data: Any, form: Form, selection: Selection) -> Array:
    """Both sides of a ket have the same eigenvalues, but for zeros."""
    if selection.kept_size**2 > selection.size:
        selection = selection.complement()
    reduced = densify(compute(data, form, selection, None, True))
    return reduced.reshape(*form.stack, selection.kept_size, selection.kept_size)


def _smaller_product(matrices: Array) -> Array:
    return product_of(matrices, int(matrices.shape[-2] > matrices.shape[-1]))


def _as_matrices(data: Any, form: Form, selection: Selection) -> Array:
    dtype = double_type(data.dtype)
    require_memory(3 * prod(form.shape) * dtype.itemsize, "a Schmidt decomposition")
    order = [s for s in (*selection.keep, *selection.complement().keep) if selection.dims[s] > 1]
    tensor = densify(data).reshape(prod(form.stack), *(selection.dims[s] for s in sorted(order)))
    tensor = np.array(tensor.transpose(0, *(1 + sorted(order).index(s) for s in order)), dtype, order="C")
    return tensor.reshape(*form.stack, selection.kept_size, selection.size // selection.kept_size)


def _singular_values(matrices: Array) -> Array:
    """The matrices are ours to change."""
    broken = ~np.isfinite(matrices).all((-2, -1))
    matrices[broken] = 0
    values = np.linalg.svd(matrices.mT if matrices.shape[-2] <= matrices.shape[-1] else matrices, compute_uv=False)
    values[broken] = np.nan
    return values

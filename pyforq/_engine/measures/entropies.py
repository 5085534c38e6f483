"""Entropies of a state's parts, in nats."""

from math import prod
from typing import Any

import numpy as np

from ..._model.checks.options import Orders, least_of
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from ..storage import compact_trace
from .formulas import for_trace, not_negative, renyi
from .kets import products_of_cut, spectrum_of_cut
from .matrices import positive_part, spectrum_of_matrices
from .rule import State
from .spectra import Spectrum


def spectrum_of_part(state: State, part: Selection | None, order: float = 1) -> Spectrum:
    """No part stands for the whole state, whatever its subsystems."""
    if state.form.has_kets:
        return spectrum_of_cut(state, part or Selection((state.form.size,), (0,)), order)
    matrices = state.data if part is None else compact_trace(state.data, state.form, part)[0]
    return spectrum_of_matrices(matrices, state.doubt() if order < 1 else 0)


def entropy_of_part(state: State, part: Selection | None, orders: Orders) -> Any:
    if orders == 2 and part is not None and state.form.has_kets:
        return second_entropy(state, products_of_cut(state.data, state.form, part))
    return entropy_of_spectrum(state, spectrum_of_part(state, part, least_of(orders)), orders)


def entropy_of_spectrum(state: State, spectrum: Spectrum, orders: Orders) -> Any:
    if isinstance(orders, tuple):
        return np.stack([entropy_of_spectrum(state, spectrum, order) for order in orders], -1)
    return renyi(state.accept(spectrum, orders), orders)


def second_entropy(state: State, products: list[Array]) -> Any:
    """Order 2 needs no eigenvalues. The products M M† (..., count, n, n) of a ket's blocks are destroyed."""
    stack = products[0].shape[:-3]
    with np.errstate(all="ignore"):
        trace = np.asarray(sum(np.trace(blocks, 0, -2, -1).real.sum(-1) for blocks in products))
        reals = [blocks.reshape(*stack, prod(blocks.shape[-3:])).view(float) for blocks in products]
        for some in reals:
            some /= trace[..., None]
        purity = np.where(trace == 0, 1, sum(np.vecdot(some, some) for some in reals))
    weights = state.accept(Spectrum(trace[..., None]))
    return for_trace(np.maximum(0 - np.log(purity), 0), weights, 2)


def mutual_information(state: State, a: Selection, b: Selection) -> Any:
    """The parts are those of the repaired joint state."""
    joint, form = a.joined(b), state.form
    matrices, cut = (None, None) if form.has_kets else compact_trace(state.data, form, joint)
    weights = state.accept(spectrum_of_cut(state, joint) if matrices is None else spectrum_of_matrices(matrices))
    if matrices is None or not state.was_repaired:
        spectra = [spectrum_of_part(state, a), spectrum_of_part(state, b)]
    else:
        positive, form = positive_part(state, matrices)[0], form._replace(size=matrices.shape[-1])
        within = (part.within(joint) if cut is None else cut.within_rows(part, joint) for part in (a, b))
        spectra = [spectrum_of_matrices(compact_trace(positive, form, part)[0]) for part in within]
    nats = renyi(weights.of_part(spectra[0]), 1) + renyi(weights.of_part(spectra[1]), 1)
    return not_negative(nats - renyi(weights, 1), weights)

"""Entropies of a state's parts, in nats."""

from math import prod
from typing import Any

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from ..linalg.spectrum import Spectrum
from ..spectra.kets import gram_matrices_of_cut
from ..spectra.parts import spectrum_of_part
from ..spectra.validation.checks import State
from .formulas import entropy_for_trace, renyi_entropy


def entropy_of_part(state: State, part: Selection | None, orders: Orders) -> Any:
    if orders == 2 and part is not None and state.shape.has_kets:
        return renyi2_entropy(state, gram_matrices_of_cut(state.data, state.shape, part))
    return entropy_of_spectrum(state, spectrum_of_part(state, part, lowest_order(orders)), orders)


def entropy_of_spectrum(state: State, spectrum: Spectrum, orders: Orders) -> Any:
    if isinstance(orders, tuple):
        return np.stack([entropy_of_spectrum(state, spectrum, order) for order in orders], -1)
    return renyi_entropy(state.accept(spectrum, orders), orders)


def renyi2_entropy(state: State, products: list[Array]) -> Any:
    """Order 2 needs no eigenvalues. The products M M† (..., count, n, n) of a ket's blocks are destroyed."""
    stack = products[0].shape[:-3]
    with np.errstate(all="ignore"):
        trace = np.asarray(sum(np.trace(blocks, 0, -2, -1).real.sum(-1) for blocks in products))
        reals = [blocks.reshape(*stack, prod(blocks.shape[-3:])).view(float) for blocks in products]
        for some in reals:
            some /= trace[..., None]
        purity = np.where(trace == 0, 1, sum(np.vecdot(some, some) for some in reals))
    validated = state.accept(Spectrum(trace[..., None]))
    return entropy_for_trace(np.maximum(0 - np.log(purity), 0), validated, 2)

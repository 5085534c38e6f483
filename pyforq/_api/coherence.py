"""The measures that are sums over a matrix's entries. They are defined for any matrix, and normalise nothing."""

from typing import Any

import numpy as np

from .._adapters import Held, hold
from .._adapters.matrices import as_kets_or_matrices
from .._adapters.reading import for_each
from .._engine.measures.spectra import moduli_off_diagonal
from .._engine.sectors.matrices import Entries
from .._engine.storage import is_sparse, sparse_entries
from .._model.forms import GENERAL, Form, form_of


def l1_coherence(rho: Any) -> Any:
    """The l1-norm coherence Σ_{j≠k} |ρ_jk| of a matrix or a ket; a stack gives an array.

    >>> float(pyforq.l1_coherence([[1, 3 + 4j], [3 - 4j, 1]]))
    10.0
    """
    return for_each(hold(rho), _l1_coherence, np.array)


def purity(rho: Any) -> Any:
    """Tr(ρ† ρ), which is Tr ρ² for a state, of a matrix or a ket; a stack gives an array.

    >>> float(pyforq.purity(np.eye(4) / 4))
    0.25
    """
    return for_each(hold(rho), _purity, np.array)


def _l1_coherence(held: Held) -> Any:
    if is_sparse(held.data):
        form, entries = _sparse(held)
        state = entries.values
        if not form.has_kets:
            return np.abs(state[entries.rows != entries.columns]).sum()
    else:
        form, state = as_kets_or_matrices(held)
    if form.has_kets:
        moduli = np.abs(state)
        return 2 * np.sum(moduli[..., 1:] * np.cumsum(moduli[..., :-1], -1), -1)
    return moduli_off_diagonal(state)


def _purity(held: Held) -> Any:
    if is_sparse(held.data):
        form, (_, _, state) = _sparse(held)
    else:
        form, state = as_kets_or_matrices(held)
        if not form.has_kets:
            state = (state if state.flags.c_contiguous else state.mT).reshape(*form.stack, form.size**2)
    reals = state.view(float)
    squares = np.vecdot(reals, reals)
    return squares**2 if form.has_kets else squares


def _sparse(held: Held) -> tuple[Form, Entries]:
    form = form_of(held.data.shape, GENERAL)
    return form, sparse_entries(held.data, form)

"""Guesses why kets do not have norm 1."""

from typing import Any

import numpy as np

from ..._model.forms import Form
from ..._model.numbers import Array
from ..._model.standards import NEAR_ONE


def likely_cause(data: Any, form: Form) -> str:
    if not form.has_kets or not isinstance(data, np.ndarray):
        return ""
    kets = data.reshape(form.shape)
    with np.errstate(all="ignore"):
        if data.ndim > 2 and data.shape[-1] == data.shape[-2]:
            return (
                ". A stack of square matrices was read as kets, one in each row: for density matrices use "
                "entropy(partial_trace(rho, ...)), and for kets stored in columns pass psi.mT"
            )
        if holds_probabilities(kets):
            return ". It is real and sums to 1, so it may hold probabilities, but was read as a ket: pass np.diag(p)"
        if form.stack and np.allclose(np.linalg.norm(kets, axis=-2), 1, rtol=0, atol=NEAR_ONE):
            return ". Its columns have norm 1, but kets are read from its rows: pass psi.T"
    return ""


def holds_probabilities(vectors: Array) -> bool:
    return bool(np.all(abs(vectors.sum(-1) - 1) <= NEAR_ONE) and np.isreal(vectors).all() and vectors.real.min() >= 0)

"""Guesses why kets do not have norm 1."""

from typing import Any

import numpy as np

from ...._model.checks.options import UNIT_TRACE_TOLERANCE
from ...._model.core.numbers import Array
from ...._model.shapes.state_shapes import StateShape

_PROBABILITIES = (
    "the vector is real and sums to 1, so it may hold probabilities, but it was read as a ket: for probabilities pass "
    "np.diag(p), and for a ket pass a column, p[..., None], and say normalize"
)


def likely_cause(data: Any, shape: StateShape) -> str:
    if not shape.has_kets or not isinstance(data, np.ndarray):
        return ""
    kets = data.reshape(shape.array_shape)
    with np.errstate(all="ignore"):
        if data.ndim > 2 and data.shape[-1] == data.shape[-2]:
            return (
                "a stack of square matrices was read as kets, one in each row: for density matrices use "
                "entropy(partial_trace(rho, ...)), and for kets stored in columns pass psi.mT"
            )
        if _holds_probabilities(kets):
            return _PROBABILITIES
        if shape.stack and np.allclose(np.linalg.norm(kets, axis=-2), 1, rtol=0, atol=UNIT_TRACE_TOLERANCE):
            transposed = "psi.T" if kets.ndim == 2 else "psi.mT"
            return f"the array's columns have norm 1, but kets are read from its rows: pass {transposed}"
    return ""


def probabilities_in(data: Any, shape: StateShape) -> str:
    """The one cause that no value of `normalize` mends. A column is taken for a ket that is meant."""
    is_plain = (
        shape.has_kets and isinstance(data, np.ndarray) and data.shape == shape.array_shape and data.dtype.kind in "fc"
    )
    return _PROBABILITIES if is_plain and _holds_probabilities(data) else ""


def _holds_probabilities(vectors: Array) -> bool:
    if not vectors.size or not 0 <= vectors.flat[0].real == vectors.flat[0] <= 1 or vectors[..., :64].real.min() < 0:
        return False
    with np.errstate(all="ignore"):
        sums_to_one = np.all(abs(vectors.sum(-1) - 1) <= UNIT_TRACE_TOLERANCE)
    return bool(sums_to_one and np.isreal(vectors).all() and vectors.real.min() >= 0)

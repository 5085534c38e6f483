"""SciPy sparse arrays and matrices, which stay sparse."""

from typing import Any

from scipy import sparse

from .._model.numbers import result_type
from .held import Held


def hold(state: Any) -> Held | None:
    if not sparse.issparse(state):
        return None
    result_type(state.dtype)
    return Held(state)

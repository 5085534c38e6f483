"""SciPy sparse arrays and matrices, which stay sparse."""

from functools import partial
from typing import Any

from scipy import sparse

from ..._model.core.memory import require_memory
from ..._model.core.numbers import result_type
from .unwrapped import Unwrapped

KINDS = (sparse.sparray, sparse.spmatrix)


def unwrap(state: Any) -> Unwrapped:
    result_type(state.dtype)
    # Scattered entries do not suit the diagonal and block formats.
    wrap = partial(_wrap, "csr" if state.format in ("dia", "bsr") else state.format, isinstance(state, sparse.sparray))
    if state.dtype == bool and not getattr(state, "has_canonical_format", True):
        state = state.tocoo(copy=True)
        state.sum_duplicates()  # True + True is True
    return Unwrapped(state, wrap)


def _wrap(storage: str, is_array: bool, result: Any, dims: tuple[int, ...]) -> Any:
    if storage in ("csr", "csc", "lil"):
        require_memory(8 * result.shape[0], f"the index of a {storage} result of side {result.shape[0]}")
    return getattr(sparse, f"{storage}_{'array' if is_array else 'matrix'}")(result)

"""SciPy sparse arrays and matrices, which stay sparse."""

from functools import partial

from scipy import sparse

from ..._model.core.memory import require_memory
from ..._model.core.numbers import result_type
from ..._model.core.state_data import StateData
from .unwrapped import Unwrapped

KINDS = (sparse.sparray, sparse.spmatrix)


def unwrap(state: sparse.sparray | sparse.spmatrix) -> Unwrapped:
    result_type(state.dtype)
    # Scattered entries do not suit the diagonal and block formats.
    wrap = partial(_wrap, "csr" if state.format in ("dia", "bsr") else state.format, isinstance(state, sparse.sparray))
    if state.dtype == bool and not getattr(state, "has_canonical_format", True):
        state = state.tocoo(copy=True)
        state.sum_duplicates()  # True + True is True
    return Unwrapped(state, wrap)


def _wrap(storage: str, is_array: bool, result: StateData, dims: tuple[int, ...]) -> object:
    """Return the result as a SciPy array, or matrix, in this format."""
    if storage in ("csr", "csc", "lil"):
        require_memory(8 * result.shape[0], f"the index of a {storage} result of side {result.shape[0]}")
    return getattr(sparse, f"{storage}_{'array' if is_array else 'matrix'}")(result)

"""Convert array-likes to plain arrays, and refuse those that would lose something on the way."""

from collections.abc import Mapping
from typing import Protocol, TypeGuard, cast

import numpy as np

from ..core.numbers import Array, result_type
from ..core.state_data import DaskArray
from .unsupported import advice_for, refuse_transposed_by_cudaq

# A NumPy array has at most this many axes, so lists that are nested more deeply cannot be one.
_MAX_NESTING = 64


class _TorchTensor(Protocol):
    """A PyTorch tensor has these methods for its lazy conjugation and negation."""

    def is_conj(self) -> bool: ...
    def is_neg(self) -> bool: ...
    def resolve_conj(self) -> "_TorchTensor": ...
    def resolve_neg(self) -> "_TorchTensor": ...


def as_array(state: object, name: str = "the state") -> Array:
    """Return an array-like as a plain array of a supported type, copied only if NumPy has to."""
    array = state if type(state) is np.ndarray else _convert(state, name)
    if array.dtype.hasobject and array.size and isinstance(first := array.flat[0], np.ndarray) and first.ndim:
        raise TypeError(f"{name} holds arrays as objects, as a column of a table does; pass list(state) to stack them")
    result_type(array.dtype, name)
    return array


def dense_chunk(chunk: object) -> Array:
    """Return a chunk of a Dask array as a NumPy array."""
    if hasattr(chunk, "todense"):  # SciPy's sparse arrays, and those of the package `sparse`
        chunk = chunk.todense()
    return as_array(chunk, "a chunk of the Dask array")


def as_declared(chunk: object, dtype: np.dtype[np.generic]) -> Array:
    """Return a chunk as a C-ordered array of the declared `dtype`, or raise if that would lose imaginary parts.

    Dask takes an array's dtype on trust, and joins chunks in the dtype of the first.
    """
    chunk = dense_chunk(chunk)
    if chunk.dtype.kind == "c" and dtype.kind != "c":
        raise TypeError("the Dask array is declared to be real, but has complex chunks; pass state.astype(complex)")
    return np.asarray(chunk, result_type(dtype), order="C")


def _convert(state: object, name: str) -> Array:
    """Return `np.asarray(state)`, or raise an error that says how to get an array of numbers from `state`."""
    type_name, state = type(state).__name__, _convertible(state, name, set())
    try:
        array = np.asanyarray(state)
    except MemoryError:
        raise
    except Exception as error:  # each array library has exceptions of its own
        if isinstance(error, ValueError) and isinstance(state, list | tuple):
            raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
        if _has_lazy_views(state):
            return _convert(_resolve_lazy_views(state), name)
        reason = str(error).partition("\n")[0]
        raise TypeError(
            f"{name}, a {type_name}, does not convert to a NumPy array ({reason}). {_conversion_advice(state)}"
        ) from error
    if array.dtype == object and (array.ndim == 0 or not hasattr(array.flat[0] if array.size else 0, "__float__")):
        advice = "pass them as an array"
        if isinstance(state, Mapping) and not np.isscalar(next(iter(state.values()), 0)):
            advice += ". For the states in a dict, such as that of marginals, pass state.values()"
        raise TypeError(f"{name} is a {type_name} object, which NumPy does not read as numbers; {advice}")
    _refuse_masked(array, name)
    return np.asarray(array)


def _is_torch_tensor(state: object) -> TypeGuard[_TorchTensor]:
    return hasattr(state, "resolve_conj")


def _has_lazy_views(state: object) -> bool:
    """Return whether a PyTorch tensor in `state` has a pending `conj()` or `mH`, with which it refuses to convert."""
    if isinstance(state, list | tuple):
        return any(map(_has_lazy_views, state))
    return _is_torch_tensor(state) and bool(state.is_conj() or state.is_neg())


def _resolve_lazy_views(state: object) -> object:
    """Return `state` with the pending conjugations and negations of its PyTorch tensors carried out."""
    if isinstance(state, list | tuple):
        return [_resolve_lazy_views(entry) for entry in state]
    return state.resolve_conj().resolve_neg() if _is_torch_tensor(state) else state


def _conversion_advice(state: object) -> str:
    """Return advice for an object that NumPy failed to convert. A list is judged by its first entry."""
    while isinstance(state, list | tuple) and state:
        state = state[0]
    if hasattr(state, "todense"):
        return "Pass state.todense()"
    if getattr(state, "is_sparse", False) is True:
        return "Pass state.to_dense()"
    if "bfloat" in str(getattr(state, "dtype", "")) and hasattr(state, "float"):
        return "Pass state.float()"
    if hasattr(state, "__array__"):
        return (
            "Move it to the CPU and detach it first, as in tensor.detach().cpu(); any gradients are then lost, since "
            "pyforq computes none"
        )
    return "Pass its numbers as a NumPy array"


def _refuse_masked(array: Array, name: str) -> None:
    if np.any(getattr(array, "mask", False)):
        raise TypeError(
            f"{name} has masked entries, which have no value, as where a file was never written; leave those states "
            f"out, or use state[:].filled(0) if they are zeros"
        )


def _convertible(state: object, name: str, parents: set[int]) -> object:
    """Return `state` with its Dask arrays computed. Raise if NumPy would convert anything in it wrongly or slowly.

    NumPy would silently drop a mask or Qiskit's numbering of subsystems, and would walk through a tensor network or a
    symbolic expression entry by entry. `parents` has the ids of the lists that enclose `state`.
    """
    if parents and hasattr(state, "mask"):  # a masked array, or one that converts to such, as netCDF4's variables do
        _refuse_masked(np.asanyarray(state), name)
    refuse_transposed_by_cudaq(state)
    if not isinstance(state, np.ndarray | list | tuple) and (advice := advice_for(state)):
        raise TypeError(f"{name} {'holds' if parents else 'is'} a {type(state).__name__}, not an array: {advice}")
    if parents and type(state).__module__.startswith(("qiskit.", "qutip.")):
        raise TypeError(f"{name} holds a {type(state).__name__} object where only numbers can be; pass it on its own")
    if isinstance(state, list | tuple):
        if id(state) in parents or len(parents) > _MAX_NESTING:
            raise ValueError(f"{name} is a list that contains itself, or is nested too deeply")
        if not set(map(type, state)) <= {int, float, complex}:
            return [_convertible(entry, name, parents | {id(state)}) for entry in state]
    if hasattr(state, "numblocks"):
        chunked = cast("DaskArray", state)
        dtype = result_type(chunked.dtype, name)
        return np.asarray(chunked.map_blocks(as_declared, dtype, meta=np.empty((0,) * chunked.ndim, dtype)))
    return state

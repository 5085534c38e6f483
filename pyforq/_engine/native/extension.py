"""The one module that owns the compiled extension. Nothing is checked here: callers validate first."""

import os
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.core.numbers import Array


def _load_extension() -> Any:
    """Import the extension, and with it GNU OpenMP, which reads its settings as it loads.

    By default an idle OpenMP thread spins for milliseconds. Straight after a matrix product, when idle
    BLAS threads hold the other cores, that makes a 0.1 ms call take 4 ms. A spin of tens of
    microseconds avoids it, and still keeps the threads awake between calls in a loop.
    """
    is_unset = not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys()
    if is_unset:
        os.environ["GOMP_SPINCOUNT"] = "2000"
    try:
        return import_module("pyforq._fortran")
    finally:
        if is_unset:
            del os.environ["GOMP_SPINCOUNT"]


try:
    _fortran = _load_extension()
except ImportError as error:
    _package = Path(__file__).parents[2]
    _advice = "Reinstall it with `pip install --force-reinstall .` in a checkout, which needs gfortran."
    if (_package / "meson.build").exists():
        _advice = (
            "That folder is a source checkout, which shadows any installed copy. Build it with `./dev build` "
            "and use .venv/bin/python, or run `pip install .` and start Python from another folder."
        )
    raise ImportError(f"pyforq's Fortran extension could not be loaded from {_package} ({error}). {_advice}") from error

VERSION: str = _fortran.PYFORQ_VERSION
COMPILER: str = _fortran.PYFORQ_COMPILER
INSTRUCTION_SETS = ("baseline", "avx2", "avx512")


class Runtime(NamedTuple):
    instruction_set: str
    available: tuple[str, ...]
    threads: int
    openmp: bool


def runtime() -> Runtime:
    chosen, best, threads = _fortran.describe()
    return Runtime(INSTRUCTION_SETS[chosen], INSTRUCTION_SETS[: best + 1], max(threads, 1), threads > 0)


# fortran/bindings/ describes these.
run = _fortran.run
run_fast_path = _fortran.run_fast_path
read_fast_path = _fortran.read_fast_path
measure = _fortran.measure
normalize_spectrum = _fortran.normalize_spectrum
limit_threads = _fortran.limit_threads

_VIEWS = {"c": np.float64, "u": np.int64}

_fortran.watch_for_interrupts()


def call_sectors(name: str, *arguments: Array | int) -> None:
    """Call a function of fortran/kernels/sectors/ on C-ordered arrays, a complex number being two reals."""
    flat = (
        argument.reshape(-1).view(_VIEWS.get(argument.dtype.kind, argument.dtype))
        if isinstance(argument, np.ndarray)
        else argument
        for argument in arguments
    )
    _check(getattr(_fortran, name)(*flat))


def trace_compressed(matrix: Any, dims: tuple[int, ...], ranks: list[int], hermitian: bool, reduced: Array) -> bool:
    """Add a CSR matrix's partial trace to `reduced`, which has its type. False if an index is out of range."""
    values, parts = matrix.data, reduced.itemsize // 8
    entries = (parts, len(values), matrix.indptr, matrix.indices, values.view(float))
    return (
        _check(_fortran.trace_compressed(*entries, len(dims), dims, ranks, hermitian, reduced.ravel().view(float))) == 0
    )


def _check(status: int) -> int:
    if status > 0:
        raise MemoryError("no memory is left for the kernel's workspace")
    return status


def call_routine(name: str, side: int, *arguments: Array | list[int] | int) -> NDArray[np.complex128]:
    """Call an external Fortran routine whose last argument is a complex result of this side.

    Arrays go in as complex and column-major, and are copied only if they are not that already.
    The result is column-major too.
    """
    result = np.empty(side * side, np.complex128)
    converted = (
        np.require(argument, np.complex128, ["F", "A"]).ravel("F")
        if isinstance(argument, np.ndarray)
        else np.array(argument, np.intc)
        for argument in arguments
    )
    getattr(_fortran, name)(*converted, result)
    return result.reshape(side, side, order="F")


_wanted = os.environ.get("PYFORQ_CPU")
if _wanted and _wanted != runtime().instruction_set:
    warnings.warn(
        f"PYFORQ_CPU={_wanted!r} is not one of {', '.join(runtime().available)}, which this build and "
        f"CPU offer; using {runtime().instruction_set}",
        RuntimeWarning,
        stacklevel=2,
    )

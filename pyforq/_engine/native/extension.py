"""Loads the compiled extension, which no other module imports. Nothing is checked here: callers validate first."""

import os
import warnings
from collections.abc import Callable, Hashable
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..._model.checks.arguments import Endian
from ..._model.core.codes import Operation
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import CompressedArray


def _load_extension() -> ModuleType:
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
    _advice = "Reinstall it with `pip install --force-reinstall`, from a wheel for this Python or from a checkout."
    if (_package / "meson.build").exists():
        _advice = (
            "That folder is a source checkout, which shadows any installed copy. If you have installed pyforq, start "
            "Python from another folder. If not, install it as README.md says."
        )
    raise ImportError(f"pyforq's Fortran extension could not be loaded from {_package} ({error}). {_advice}") from None

VERSION: str = _fortran.PYFORQ_VERSION
COMPILER: str = _fortran.PYFORQ_COMPILER
INSTRUCTION_SETS = ("baseline", "avx2", "avx512")
MAKERS = ("intel", "amd")


class Runtime(NamedTuple):
    """The instruction set and the threads that the kernels run with."""

    instruction_set: str
    available: tuple[str, ...]
    maker: str  # whose processors the thresholds are chosen for; all but AMD's count as Intel's
    threads: int
    openmp: bool


def runtime() -> Runtime:
    """Return the extension's current settings."""
    chosen, best, is_amd, threads = _fortran.describe()
    return Runtime(INSTRUCTION_SETS[chosen], INSTRUCTION_SETS[: best + 1], MAKERS[is_amd], max(threads, 1), threads > 0)


class _Run(Protocol):
    def __call__(
        self, operation: Operation, states: Array, dims: tuple[int, ...], keep: tuple[int, ...], results: Array, /
    ) -> bool:
        """Fill `results` (..., k, k) from `states` (..., d, d) or (..., d), with no checks.

        Return False, and do nothing, if no single stride steps through the stack.
        """


class _RunEach(Protocol):
    def __call__(
        self, operation: Operation, states: list[Array], dims: tuple[int, ...], keep: tuple[int, ...], results: Array, /
    ) -> bool:
        """Do the same for a list of single states, and C-ordered results.

        Return False, and do nothing, unless all states have one type and layout, which the kernels can read.
        """


class _TryOperation(Protocol):
    def __call__(
        self,
        operation: Operation,
        state: object,
        out: object,
        dims: object,
        ssys: object,
        keep: object,
        trace_out: object,
        endian: object,
        /,
    ) -> Array | None:
        """Return the result of a valid call on a plain array, from the caller's unchecked arguments.

        Return None if the call is invalid, unusually spelled or very large, which leaves it to Python.
        """


# dims, keep, sector, endian, kept_dims, size and kept_size, as in a Selection.
_SelectionFields = tuple[tuple[int, ...], tuple[int, ...], None, Endian, tuple[int, ...], int, int]


class _TryReading(Protocol):
    def __call__(
        self,
        operation: Operation,
        shape: tuple[int, ...],
        dims: object,
        ssys: object,
        keep: object,
        trace_out: object,
        endian: object,
        /,
    ) -> tuple[int, tuple[int, ...], int, _SelectionFields] | None:
        """Return a StateShape's operation, stack and dimension, and then the fields of a Selection.

        Return None if the arguments are invalid or unusually spelled, which leaves them to Python.
        """


class _NormalizeSpectrum(Protocol):
    def __call__(
        self, values: Array, anti_hermitian: Values | None, trace_tolerance: float, /
    ) -> tuple[Array, Values, Values, float, float, float, bool]:
        """Return the positive values (..., n) over their sum; that sum, or 1 if it is 0; and the sum of all values.

        The last is exactly 1 if it is within the tolerance of 1. Then come, for the whole stack: the worst violation
        of Hermiticity or positivity relative to the trace, the least and the largest trace, and whether any is NaN.
        """


# These are written in fortran/bindings/.
run: _Run = _fortran.run
run_each: _RunEach = _fortran.run_each
try_operation: _TryOperation = _fortran.try_operation
try_reading: _TryReading = _fortran.try_reading
frozen: Callable[..., tuple[Hashable, ...] | None] = _fortran.frozen
name_results = _fortran.name_results
measure = _fortran.measure
matrix_spectra = _fortran.matrix_spectra
decompose = _fortran.decompose
one_pass = _fortran.one_pass
trace_norms = _fortran.trace_norms
signed_singular_values = _fortran.signed_singular_values
cut_spectra = _fortran.cut_spectra
part_entropies = _fortran.part_entropies
subset_purities = _fortran.subset_purities
entropy_fast_path = _fortran.entropy_fast_path
normalize_spectrum: _NormalizeSpectrum = _fortran.normalize_spectrum
limit_threads = _fortran.limit_threads
limit_sweeps = _fortran.limit_sweeps
reserve_threads = _fortran.reserve_threads
release_threads = _fortran.release_threads
allot_threads = _fortran.allot_threads
abandon_allotted = _fortran.abandon_allotted
record_kernels = _fortran.record_kernels
time_tasks = _fortran.time_tasks

# By `dtype.kind`: the kernels take a complex number as two reals, and Fortran has no unsigned integers.
_FORTRAN_DTYPES = {"c": np.float64, "u": np.int64}

_fortran.watch_for_interrupts()


def call_sectors(name: str, *arguments: Array | int) -> None:
    """Call a function of fortran/kernels/sectors/ on C-ordered arrays, a complex number being two reals."""
    flat = (
        argument.reshape(-1).view(_FORTRAN_DTYPES.get(argument.dtype.kind, argument.dtype))
        if isinstance(argument, np.ndarray)
        else argument
        for argument in arguments
    )
    _check_status(getattr(_fortran, name)(*flat))


def trace_compressed(
    matrix: CompressedArray, dims: tuple[int, ...], ranks: list[int], hermitian: bool, reduced: Array
) -> bool:
    """Add a CSR matrix's partial trace to `reduced`, which has its dtype. Return False if an index is out of range.

    `ranks` has 0 for each traced subsystem, and for each kept one its position in the result, counted from 1.
    """
    values, reals_per_number = matrix.data, reduced.itemsize // 8
    entries = (reals_per_number, len(values), matrix.indptr, matrix.indices, values.view(float))
    status = _fortran.trace_compressed(*entries, len(dims), dims, ranks, hermitian, reduced.ravel().view(float))
    return _check_status(status) == 0


def _check_status(status: int) -> int:
    """Return a kernel's status, or raise MemoryError if it is positive."""
    if status > 0:
        raise MemoryError("no memory is left for the kernel's workspace")
    return status


def call_routine(name: str, dimension: int, *arguments: Array | list[int] | int) -> NDArray[np.complex128]:
    """Call an external Fortran routine, and return its last argument, a complex (dimension, dimension) matrix.

    Arrays go in as complex and column-major, and are copied only if they are not that already.
    The result is column-major too.
    """
    result = np.empty(dimension * dimension, np.complex128)
    converted = (
        np.require(argument, np.complex128, ["F", "A"]).ravel("F")
        if isinstance(argument, np.ndarray)
        else np.array(argument, np.intc)
        for argument in arguments
    )
    getattr(_fortran, name)(*converted, result)
    return result.reshape(dimension, dimension, order="F")


for _variable, _used, _choices in (
    ("PYFORQ_CPU", runtime().instruction_set, runtime().available),
    ("PYFORQ_MAKER", runtime().maker, MAKERS),
):
    if (_requested := os.environ.get(_variable)) and _requested != _used:
        warnings.warn(
            f"{_variable}={_requested!r} is not one of {', '.join(_choices)}, which this build and CPU offer; "
            f"using {_used}",
            RuntimeWarning,
            stacklevel=2,
        )

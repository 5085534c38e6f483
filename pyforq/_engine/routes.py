"""Names every route that a call can take, switches second routes off, and reports which ones a call took.

A *second route* gives what the general path does, only faster. It asks `is_on` before it is chosen, and has a row in
benchmarks/second_routes.py. The other names are forks of the general path, which follow from the kind of input.

>>> explain(pyforq.entanglement_entropy, np.ones((5, 16)) / 4, 2, keep=[0, 1]).routes
['kets_in_lanes', 'eigenvalues']

The switches and the record belong to the whole process, so use them from one thread at a time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from threading import get_ident
from typing import NamedTuple, ParamSpec, TypeVar

from .._model.core.codes import Kernel, Measure
from .native.extension import record_kernels

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# A second route is taken only where it is this many times as fast as the general path.
MIN_GAIN = 1.5
# The routes that each thread has taken since `explain` began, or None outside it.
_taken: defaultdict[int, list["Route"]] | None = None


class Route:
    """One way to do a step of a call. The code that takes it says when."""

    __slots__ = ("is_on", "is_second", "name")

    def __init__(self, name: str, *, is_second: bool = True) -> None:
        self.name, self.is_second, self.is_on = name, is_second, True
        ROUTES[name] = self

    def note(self) -> None:
        """Record that this route is taken."""
        if _taken is not None:
            _taken[get_ident()].append(self)

    def take(self) -> bool:
        """Return whether the route is switched on, and if so record it. This ends the condition that chooses it."""
        if self.is_on and _taken is not None:
            _taken[get_ident()].append(self)
        return self.is_on

    def attempt(self, function: Callable[_Arguments, _Result | None]) -> Callable[_Arguments, _Result | None]:
        """Decorate a function that returns None where the route does not apply, which only trying it can tell."""

        @wraps(function)
        def switched(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result | None:
            if _taken is None or not self.is_on:
                return function(*arguments, **keywords) if self.is_on else None
            start = len(taken := _taken[get_ident()])
            result = function(*arguments, **keywords)
            if result is None:
                del taken[start:]
            else:
                taken.insert(start, self)
            return result

        return switched


ROUTES: dict[str, Route] = {}

# The fast paths, which skip Python's reading of the arguments.
SMALL_TRACE = Route("small_trace")
SMALL_LIBFORQ_TRACE = Route("small_libforq_trace")
SMALL_KET_ENTROPY = Route("small_ket_entropy")
SMALL_OVERLAP = Route("small_overlap")
SMALL_TRACE_DISTANCE = Route("small_trace_distance")

# Long stacks.
SLICES = Route("slices", is_second=False)
DASK_TASKS = Route("dask_tasks", is_second=False)

# Partial traces.
CSR_KERNEL = Route("csr_kernel")
LIBFORQ_IN_PLACE = Route("libforq_in_place")

# One cut of a ket, or of a stack of kets.
ONE_BY_ONE = Route("one_by_one")
BLOCKS_IN_LANES = Route("blocks_in_lanes")
ZEROS_OF_KET = Route("zeros_of_ket")
KET_BLOCKS = Route("ket_blocks", is_second=False)
KETS_IN_LANES = Route("kets_in_lanes")
GRAM_MATRIX = Route("gram_matrix", is_second=False)
LOW_RANK_KET = Route("low_rank_ket")
PURITY_OF_KET = Route("purity_of_ket")
SVD = Route("svd", is_second=False)
MERGED_ROWS = Route("merged_rows")

# Many parts of one state.
PARTS_IN_ONE_CALL = Route("parts_in_one_call")
SUBSET_PURITIES = Route("subset_purities")
SHARED_TRACES = Route("shared_traces", is_second=False)
DILUTE_BASIS = Route("dilute_basis")
LOW_RANK_CUTS = Route("low_rank_cuts")
MAPPED_PASSES = Route("mapped_passes")

# The spectrum of a matrix.
ZEROS_OF_MATRIX = Route("zeros_of_matrix")
MATRIX_BLOCKS = Route("matrix_blocks", is_second=False)
PURITY = Route("purity")
RESOLVENT = Route("resolvent")
EIGENVALUES = Route("eigenvalues", is_second=False)
BAND = Route("band")

# The repair of a matrix, and the partial transpose of a ket's part.
ONE_PASS = Route("one_pass", is_second=False)
CHOLESKY_TEST = Route("cholesky_test")
TRANSPOSED_KET_BLOCKS = Route("transposed_ket_blocks")

# Comparisons.
EXPECTATION_VALUE = Route("expectation_value", is_second=False)
EIGENBASIS = Route("eigenbasis")
COMMON_BLOCKS = Route("common_blocks", is_second=False)
COMMON_BASIS = Route("common_basis", is_second=False)
PIVOTED_CHOLESKY = Route("pivoted_cholesky")
CHOLESKY = Route("cholesky")
CHOLESKY_IN_LANES = Route("cholesky_in_lanes")
LOW_RANK_MATRIX = Route("low_rank_matrix")
EIGENVECTORS = Route("eigenvectors", is_second=False)
BIDIAGONAL_KERNEL = Route("bidiagonal_kernel")
LOGARITHM = Route("logarithm")


class KernelRun(NamedTuple):
    name: str  # of a `Kernel` or a `Measure`, in lower case
    tasks: int  # the most threads that it could keep busy


class Explanation(NamedTuple):
    """What one call did."""

    value: object
    routes: list[str]  # each once, in the order in which they were first taken
    kernels: list[KernelRun]  # every run of a Fortran kernel for traces, spectra or measures, up to 4,096

    @property
    def kernel_names(self) -> list[str]:
        """The kernels, each once, in the order in which they first ran."""
        return list(dict.fromkeys(kernel.name for kernel in self.kernels))


def explain(function: Callable[..., object], /, *arguments: object, **keywords: object) -> Explanation:
    """Make a call, and return its value with the routes and the kernels that it took."""
    global _taken
    taken: defaultdict[int, list[Route]] = defaultdict(list)
    _taken = taken
    record_kernels(True)
    try:
        value = function(*arguments, **keywords)
    finally:
        _taken, runs = None, record_kernels(False)
    names = {code.value: code.name.lower() for code in (*Kernel, *Measure)}
    routes = list(dict.fromkeys(route.name for of_thread in taken.values() for route in of_thread))
    return Explanation(value, routes, [KernelRun(names[code], tasks) for code, tasks in runs])


@contextmanager
def switched_off(*routes: Route) -> Iterator[None]:
    """Make the calls within the block without these second routes."""
    were_on = [route for route in routes if route.is_on]
    for route in were_on:
        route.is_on = False
    try:
        yield
    finally:
        for route in were_on:
            route.is_on = True

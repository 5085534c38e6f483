"""How time and extra memory grow with the job: each call on some input, and on about ten times as much."""

from collections.abc import Callable
from functools import partial

import pyforq

from .cases import Array, random_array, random_states
from .entangled import random_kets
from .measure import best_time, duration, in_fresh_process, peak_extra_memory, print_table
from .sectors import with_ones
from .states import circuit

Job = tuple[Callable[[Array], object], Array]


def stack_of_kets(count: int) -> Job:
    return partial(pyforq.entanglement_entropy, dims=2, keep=range(5)), random_kets(10, complex, count)


def series(count: int) -> Job:
    return partial(pyforq.negativity, dims=8, a=0), random_states(64, (count,), 8)


def low_rank(qubits: int) -> Job:
    return partial(pyforq.entropy_profile, dims=2), circuit(qubits, 5)


def two_fermions(sites: int, particles: int) -> Job:
    basis = with_ones(sites, particles)

    def reduce(psi: Array) -> object:
        return pyforq.partial_trace(psi, pyforq.Space([2] * sites, basis=basis, fermionic=True), keep=[3, sites - 5])

    return reduce, random_array(basis.shape, float)


def cost(make: Callable[..., Job], *size: int) -> tuple[int, float, float]:
    """The bytes of the input, the seconds, and the extra bytes."""
    function, states = make(*size)
    memory = peak_extra_memory(partial(function, states))
    return states.nbytes, best_time(partial(function, states), 3), memory


def run(quick: bool, matching: str = "") -> None:
    fewer = 2 * quick
    jobs: dict[str, tuple[Callable[..., Job], list[tuple[int, ...]]]] = {
        "entropies of a stack of kets of 10 qubits": (stack_of_kets, [(2000 >> fewer,), (20_000 >> fewer,)]),
        "negativities of a stack of dimension 64": (series, [(500 >> fewer,), (5000 >> fewer,)]),
        "every cut of a ket of low rank": (low_rank, [(21 - fewer,), (24 - fewer,)]),
        "two sites in a sector, making the `Space`": (two_fermions, [(21 - fewer, 9), (25 - fewer, 10)]),
    }
    rows = []
    for name, (make, sizes) in jobs.items():
        if matching in name:
            small, large = (in_fresh_process(partial(cost, make, *size)) for size in sizes)
            factors = [f"{large[column] / small[column]:.1f}×" for column in (0, 1)]
            rows.append([name, *factors, duration(large[1]), f"{small[2] / 1e6:.0f} and {large[2] / 1e6:.0f} MB"])
    print_table(["growth", "of the input", "of the time", "longer time", "extra memory"], rows)

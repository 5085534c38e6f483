"""The table of second routes. tests/engine/test_routes.py and `./dev bench --routes` both run from it.

Each row has a route, whose switch is in pyforq/_engine/routes.py, and calls at both ends of the range that it takes.
"""

import mmap
import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial, reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

import pyforq
from pyforq import Space, libforq
from pyforq._engine import routes
from pyforq._engine.routes import Route

from .cases import Array, random_array, random_states

Function = Callable[..., object]


class Case(NamedTuple):
    """A call that takes a route. Its states are made only when they are needed."""

    name: str
    function: Function
    states: Callable[[], list[object]]
    is_large: bool = False  # it takes a second or so without the route


def kets(size: int, *stack: int, count: int = 1) -> list[object]:
    """Return normalised kets. Those in a stack are columns."""
    psi = random_array((count, *stack, size))
    psi /= np.linalg.norm(psi, axis=-1, keepdims=True)
    return list(psi[..., None] if stack else psi)


def matrices(side: int, *stack: int, count: int = 1, rank: int = 0) -> list[object]:
    return list(random_states(side, (count, *stack), rank or 2 * side))


def ket_and_matrix(side: int) -> list[object]:
    return kets(side) + matrices(side)


def two_stacks(side: int, rank: int) -> list[object]:
    return matrices(side, 300, count=2, rank=rank)


def stack_and_matrix(side: int, count: int) -> list[object]:
    return matrices(side, count) + matrices(side)


def fidelity_with_first_state(rho: Array) -> object:
    return pyforq.fidelity(np.eye(1, len(rho))[0], rho)


def ket_and_thermal_state(levels: int) -> list[object]:
    populations = np.exp(-np.linspace(0, 10, levels))
    return [*kets(levels), sparse.diags_array(populations / populations.sum()).tocsr()]


def single_precision_ket(qubits: int) -> list[object]:
    psi = random_array((2**qubits,))
    return [(psi / np.linalg.norm(psi)).astype(np.complex64)]


def _every_purity(psi: Array) -> object:
    qubits = range(len(psi).bit_length() - 1)
    subsets = [subset for size in range(len(qubits) + 1) for subset in combinations(qubits, size)]
    return pyforq.entropy_profile(psi, 2, subsets, alpha=2)


def low_rank_kets(qubits: int, *stack: int) -> list[object]:
    """Return sums of four product states, whose rank is at most 4 across any cut."""
    factors = random_array((int(np.prod(stack)), 4, qubits, 2))
    psi = np.array([sum(reduce(np.kron, product) for product in terms) for terms in factors])
    psi /= np.linalg.norm(psi, axis=-1, keepdims=True)
    return [psi.reshape(*stack, -1, 1) if stack else psi[0]]


def half_filled(sites: int) -> Array:
    return np.flatnonzero(np.bitwise_count(np.arange(2**sites)) == sites // 2)


def ket_with_zeros(sites: int) -> list[object]:
    basis, psi = half_filled(sites), np.zeros(2**sites, complex)
    psi[basis] = kets(len(basis))[0]
    return [psi]


def matrix_with_blocks(qubits: int) -> list[object]:
    """Return a state that conserves the number of particles."""
    numbers = np.bitwise_count(np.arange(2**qubits))
    return [random_states(2**qubits, (), 2**qubits) * np.equal.outer(numbers, numbers)]


def few_particles(sites: int, *numbers: int) -> list[object]:
    """Return a ket, and its Space of all states that have one of these numbers of fermions."""
    occupied = (chosen for number in numbers for chosen in combinations(range(sites), number))
    basis = np.array([np.bincount(np.array(chosen, int), minlength=sites) for chosen in occupied], np.uint8)
    return [*kets(len(basis)), Space(2, basis=basis, fermionic=True)]


def kets_in_a_sector(sites: int, *stack: int) -> list[object]:
    basis = half_filled(sites)
    return [*kets(len(basis), *stack), Space([2] * sites, basis=basis)]


def hamiltonian(qubits: int) -> list[object]:
    """Return a CSR matrix in which each row has its diagonal entry, and one for each flipped qubit."""
    rows = np.arange(2**qubits, dtype=np.int32).repeat(qubits + 1)
    columns = rows ^ np.tile((1 << np.arange(qubits + 1, dtype=np.int32)) >> 1, 2**qubits)
    return [sparse.csr_array((random_array((len(rows),)), (rows, columns)))]


def dense_partial_trace(matrix: sparse.csr_array, kept: int) -> Array:
    reduced = pyforq.partial_trace(matrix, 2, keep=range(kept))
    return np.asarray(reduced.toarray() if sparse.issparse(reduced) else reduced)


def operator(side: int, dtype: type = complex) -> list[object]:
    return [random_array((side, side), dtype)]


def mapped_ket(qubits: int) -> list[object]:
    with tempfile.TemporaryFile() as file:
        file.write(np.asarray(kets(2**qubits)[0]).tobytes())
        file.flush()
        os.fsync(file.fileno())
        psi = np.memmap(file, complex, "r")
        vars(psi)["descriptor"] = os.dup(file.fileno())
    return [psi]


def drop_from_cache(psi: object) -> None:
    """Make a mapped ket cost what one larger than memory does. Only Linux can drop a file's pages."""
    if sys.platform == "linux" and isinstance(psi, np.memmap) and isinstance(psi.base, mmap.mmap):
        psi.base.madvise(mmap.MADV_DONTNEED)
        os.posix_fadvise(vars(psi)["descriptor"], 0, 0, os.POSIX_FADV_DONTNEED)


def half_cut(function: Function, qubits: int, **keywords: object) -> Function:
    return partial(function, dims=2, keep=range(qubits // 2), **keywords)


def of_kets(function: Function, *sizes: int, stack: tuple[int, ...] = (), **keywords: object) -> list[Case]:
    """Return a case for the middle cut of random kets of each number of qubits."""
    name = " ".join([function.__name__, *(f"{key}={value}" for key, value in keywords.items())])
    return [
        Case(f"{name}, {stack or 'one'} of {q} qubits", half_cut(function, q, **keywords), partial(kets, 2**q, *stack))
        for q in sizes
    ]


def of_matrices(function: Function, *sides: int, count: int = 1, rank: int = 0) -> list[Case]:
    name = getattr(function, "func", function).__name__ + (f" at rank {rank}" if rank else "")
    return [Case(f"{name}, {n} rows", function, partial(matrices, n, count=count, rank=rank), n > 512) for n in sides]


def cases(function: Function, states: Callable[..., list[object]], *sizes: tuple[int, ...]) -> list[Case]:
    name = getattr(function, "func", function).__name__
    return [Case(f"{name} of {states.__name__}{size}", function, partial(states, *size)) for size in sizes]


def cuts(states: Callable[..., list[object]], *sizes: tuple[int, ...], **keywords: object) -> list[Case]:
    """Return cases for the entropy of the middle cut. Each size starts with the number of sites."""
    entropy: Function = pyforq.entanglement_entropy
    functions = [partial(entropy, keep=range(size[0] // 2), **keywords) for size in sizes]
    return [case for function, size in zip(functions, sizes, strict=True) for case in cases(function, states, size)]


def two_kets(size: int, *stack: int) -> list[object]:
    return kets(size, *stack, count=2)


def _square_ket(rows: int, kind: type) -> list[object]:
    psi = random_array((rows**2,), kind)
    return [psi / np.linalg.norm(psi)]


_entropy, _fidelity, _distance = pyforq.entanglement_entropy, pyforq.fidelity, pyforq.trace_distance
_negativity = pyforq.negativity
_all_cuts, _all_pairs = partial(pyforq.entropy_profile, dims=2), partial(pyforq.mutual_information_matrix, dims=2)
_first_two = partial(pyforq.mutual_information, dims=2, a=0, b=1)

SECOND_ROUTES: dict[Route, list[Case]] = {
    routes.SMALL_TRACE: cases(partial(pyforq.partial_trace, dims=2, keep=0), operator, (4,), (64,)),
    routes.SMALL_LIBFORQ_TRACE: [
        case for d in (2, 8) for case in cases(partial(libforq.partial_trace_a, da=d, db=d), operator, (d * d,))
    ],
    routes.SMALL_KET_ENTROPY: [
        *of_kets(_entropy, 2, 10, 12),
        *cases(partial(_entropy, dims=2, keep=0), kets, (2**12,)),
    ],
    routes.SMALL_OVERLAP: cases(_fidelity, two_kets, (2,), (2**13,)),
    routes.SMALL_TRACE_DISTANCE: [
        *of_matrices(_distance, 2, 16, count=2),
        *cases(_distance, two_kets, (2,), (2**13,)),
    ],
    routes.CSR_KERNEL: [
        *cases(partial(dense_partial_trace, kept=1), hamiltonian, (8,)),
        *cases(partial(dense_partial_trace, kept=8), hamiltonian, (16,)),
    ],
    routes.LIBFORQ_IN_PLACE: [
        Case(f"{d} × {d}, real", partial(libforq.partial_trace_a, da=d, db=d), partial(operator, d * d, float))
        for d in (17, 48)
    ],
    routes.ONE_BY_ONE: cuts(low_rank_kets, (16, 4), (20, 2), dims=2),
    routes.BLOCKS_IN_LANES: cuts(kets_in_a_sector, (6, 20), (12, 924), (16, 50)),
    routes.ZEROS_OF_KET: cuts(ket_with_zeros, (14,), (20,), dims=2),
    routes.KETS_IN_LANES: [
        *of_kets(_entropy, 4, 8, stack=(2000,)),
        *of_kets(_entropy, 10, 12, stack=(64,)),
        *of_kets(pyforq.schmidt_values, 4, 8, stack=(2000,)),
        *of_kets(pyforq.schmidt_values, 14, stack=(8,)),
    ],
    routes.LOW_RANK_KET: cuts(low_rank_kets, (16,), (20,), dims=2),
    routes.PURITY_OF_KET: cuts(single_precision_ket, (16,), (20,), dims=2, alpha=2),
    routes.MERGED_ROWS: cuts(few_particles, (64, 0, 1, 2), (30, 0, 1, 2, 3)),
    routes.PARTS_IN_ONE_CALL: [
        *cases(_all_cuts, kets, (2**4,), (2**10,), (2**12,)),
        *cases(_all_pairs, kets, (2**4,), (2**12,), (2**14,)),
    ],
    routes.SUBSET_PURITIES: cases(_every_purity, kets, (2**8,), (2**12,)),
    routes.DILUTE_BASIS: cases(pyforq.mutual_information_matrix, few_particles, (12, 3), (30, 1), (20, 3), (40, 2)),
    routes.LOW_RANK_CUTS: cases(_all_cuts, low_rank_kets, (16,), (20,)),
    routes.MAPPED_PASSES: cases(_all_pairs, mapped_ket, (19,), (22,)),
    routes.ZEROS_OF_MATRIX: cases(pyforq.entropy, matrix_with_blocks, (7,), (10,)),
    routes.PURITY: [*of_kets(_entropy, 12, 15, alpha=2), *of_kets(_entropy, 10, stack=(200,), alpha=2)],
    routes.RESOLVENT: [*of_kets(_entropy, 8, stack=(2000,)), *of_kets(_entropy, 14, 18)],
    routes.BAND: [
        Case(
            f"{rows} rows, {kind.__name__}, order {alpha}",
            partial(_entropy, dims=rows, keep=0, alpha=alpha),
            partial(_square_ket, rows, kind),
            rows > 1600,
        )
        for rows, kind, alpha in ((1600, complex, 1), (2000, complex, 3), (2300, float, 1), (2900, float, 3))
    ],
    routes.EIGENBASIS: cases(pyforq.relative_entropy, ket_and_thermal_state, (128,), (1024,)),
    routes.CHOLESKY_TEST: of_matrices(fidelity_with_first_state, 192, 512),
    routes.TRANSPOSED_KET_BLOCKS: [
        Case(
            f"{n} + {n} of 16 sites", partial(_negativity, a=range(n), b=range(n, 2 * n)), partial(kets_in_a_sector, 16)
        )
        for n in (5, 6)
    ],
    routes.PIVOTED_CHOLESKY: [
        *cases(_fidelity, two_stacks, (2, 1), (4, 8), (16, 2)),
        *of_matrices(_fidelity, 64, count=2, rank=2),
    ],
    routes.CHOLESKY: of_matrices(_fidelity, 49, 256, count=2),
    routes.CHOLESKY_IN_LANES: cases(_fidelity, two_stacks, (8, 16), (16, 32), (48, 96)),
    routes.BIDIAGONAL_KERNEL: cases(_fidelity, two_stacks, (4, 8), (16, 32), (64, 128)),
    routes.LOGARITHM: cases(pyforq.relative_entropy, stack_and_matrix, (2, 2000), (16, 300), (128, 20)),
    routes.LOW_RANK_MATRIX: of_matrices(_fidelity, 192, 1024, count=2, rank=2),
}

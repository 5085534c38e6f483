"""Entropies of many highly entangled states, beside NumPy and SciPy, on one thread and on two."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

import pyforq

from .cases import Array, random_array, random_states
from .measure import Call
from .races import Family, Race, run_families

TYPES = (float, complex)
# A stack has about this many amplitudes, and no more than this many states.
_STACK_SIZE, _MAX_STATES = 2**21, 4000
# NumPy's own entropy is off by this much, from the rounding in eigenvalues near zero.
_TOLERANCE = 1e-10


def run(quick: bool, matching: str = "") -> None:
    large = (18,) if quick else (18, 20, 22)
    kinds: list[tuple[str, tuple[float, float], Callable[[], Iterator[Race]]]] = [
        ("a stack of kets of 6 to 11 qubits", (5, 8), partial(stacks, (6, 9) if quick else range(6, 12))),
        ("a stack of kets of 12 qubits", (4.5, 7), partial(stacks, [12])),
        ("a stack of kets of 14 qubits", (2.7, 4.5), partial(stacks, [14])),
        ("a stack of kets of 16 qubits", (2, 3.3), partial(stacks, [16])),
        ("all eigenstates of a chain in a sector", (4.5, 7), partial(eigenstates, (12,) if quick else (12, 14))),
        ("every cut of a stack of kets of 10 qubits", (5, 8), every_cut),
        ("`entropy` of a stack of matrices of dimension 8 to 32", (5, 8), matrices),
        ("one ket of 6 to 12 qubits", (2.5, 2.5), partial(single_kets, (6, 9, 12) if quick else range(6, 13))),
        ("one ket of 14 qubits", (2, 2), partial(single_kets, [14])),
        ("one ket of 16 qubits", (1.6, 1.6), partial(single_kets, [16])),
        (f"one ket of 18 to {large[-1]} qubits", (1.15, 1.15), partial(single_kets, large)),
        ("`schmidt_values` of a stack, beside `svd`", (1, 1), schmidt_values),
        ("`schmidt_decomposition` of a stack, beside `svd`", (0, 0), schmidt_decompositions),
    ]
    for threads in (1, 2):
        with threadpool_limits(threads):
            families = [Family(name, targets[threads - 1], races) for name, targets, races in kinds]
            run_families(f"entangled states, {threads} thread{'s' * (threads > 1)}", families, matching, rounds=4)


def random_kets(qubits: int, dtype: type, count: int = 0) -> Array:
    kets = random_array((count or min(_STACK_SIZE >> qubits, _MAX_STATES), 2**qubits), dtype)
    return np.asarray(kets / np.linalg.norm(kets, axis=-1, keepdims=True))


def bits(values: Array) -> Array:
    values = np.maximum(values, 1e-300)
    return np.asarray(-np.vecdot(values, np.log2(values)))


def by_matmul(m: Array) -> Array:
    m = m if m.shape[-2] <= m.shape[-1] else m.mT
    return bits(np.linalg.eigvalsh(m @ m.conj().mT))


def by_herk(m: Array) -> Array:
    """`zherk` and `dsyrk` form half the product. They read the transpose in place, and fill the upper triangle."""
    herk = partial(blas.zherk, trans=2) if m.dtype.kind == "c" else partial(blas.dsyrk, trans=1)
    grams = herk(1, m.T) if m.ndim == 2 else np.array([herk(1, item.T) for item in m])
    return bits(np.linalg.eigvalsh(grams, "U"))


def half_cut(name: str, kets: Array) -> Race:
    half = (kets.shape[-1].bit_length() - 1) // 2
    m = kets.reshape(*kets.shape[:-1], 2**half, -1)
    rivals: dict[str, Call] = {"NumPy": partial(by_matmul, m), "SciPy": partial(by_herk, m)}
    ours = partial(pyforq.entanglement_entropy, kets, 2, keep=range(half))
    return Race(f"{name}, {kets.dtype}", ours, rivals, _TOLERANCE)


def stacks(sizes: Sequence[int]) -> Iterator[Race]:
    return (half_cut(f"{qubits} qubits", random_kets(qubits, dtype)) for qubits, dtype in product(sizes, TYPES))


def single_kets(sizes: Sequence[int]) -> Iterator[Race]:
    return (half_cut(f"{qubits} qubits", random_kets(qubits, dtype, 1)[0]) for qubits, dtype in product(sizes, TYPES))


def eigenstates(sizes: Sequence[int]) -> Iterator[Race]:
    """The Heisenberg chain in a random field, with the eigenvectors in columns as `eigh` returns them."""

    def by_blocks(kets: Array, tables: list[Array]) -> Array:
        return np.asarray(sum(by_matmul(kets[:, table]) for table in tables))

    for spins in sizes:
        basis, half = spin_basis_1d(spins, Nup=spins // 2), spins // 2
        bonds = [[1.0, site, site + 1] for site in range(spins - 1)]
        fields = [[field, site] for site, field in enumerate(np.random.default_rng(0).uniform(-2, 2, spins))]
        terms = [["xx", bonds], ["yy", bonds], ["zz", bonds], ["z", fields]]
        checks = dict.fromkeys(("check_herm", "check_symm", "check_pcon"), False)
        vectors = np.linalg.eigh(hamiltonian(terms, [], basis=basis, dtype=np.float64, **checks).toarray())[1]
        left = basis.states >> half
        ones = np.bitwise_count(left)
        tables = [np.flatnonzero(ones == k).reshape(len(np.unique(left[ones == k])), -1) for k in range(half + 1)]
        ours = partial(pyforq.entanglement_entropy, vectors.T[..., None], pyforq.Space(basis), keep=range(half))
        yield Race(f"{spins} spins", ours, {"NumPy": partial(by_blocks, vectors.T, tables)}, _TOLERANCE)


def every_cut() -> Iterator[Race]:
    def loop(kets: Array) -> Array:
        return np.stack([by_matmul(kets.reshape(len(kets), 2**length, -1)) for length in range(1, 10)], -1)

    for dtype in TYPES:
        kets = random_kets(10, dtype, 1000)
        yield Race(dtype.__name__, partial(pyforq.entropy_profile, kets[..., None], 2), {"NumPy": partial(loop, kets)})


def matrices() -> Iterator[Race]:
    def by_numpy(states: Array) -> Array:
        return bits(np.linalg.eigvalsh(states))

    for rows, dtype in product((8, 16, 32), TYPES):
        states = random_states(rows, (min(_STACK_SIZE // rows**2, _MAX_STATES),))
        states = states if dtype is complex else states.real.copy()
        yield Race(
            f"dimension {rows}, {states.dtype}", partial(pyforq.entropy, states), {"NumPy": partial(by_numpy, states)}
        )


def schmidt_values() -> Iterator[Race]:
    for (qubits, count), dtype in product(((6, 1000), (10, 1000), (14, 64), (16, 16)), TYPES):
        kets = random_kets(qubits, dtype, count)
        rival = partial(np.linalg.svd, kets.reshape(count, 2 ** (qubits // 2), -1), compute_uv=False)
        ours = partial(pyforq.schmidt_values, kets, 2, keep=range(qubits // 2))
        yield Race(f"{qubits} qubits, {kets.dtype}", ours, {"`svd`": rival})


def schmidt_decompositions() -> Iterator[Race]:
    def ours(kets: Array, half: int) -> object:
        return pyforq.schmidt_decomposition(kets, 2, keep=range(half)).values

    def by_svd(kets: Array, half: int) -> object:
        return np.linalg.svd(kets.reshape(len(kets), 2**half, -1), full_matrices=False).S

    for qubits, count in ((8, 1000), (14, 32)):
        arguments = random_kets(qubits, complex, count), qubits // 2
        yield Race(f"{qubits} qubits", partial(ours, *arguments), {"`svd`": partial(by_svd, *arguments)})

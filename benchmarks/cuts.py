"""Entropies of many-body states over many cuts, beside NumPy, with growth and memory."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np

import pyforq

from .cases import Array, random_array
from .races import Family, Race, run_families
from .states import circuit, ground_state, quenched

States = Iterator[tuple[str, Array]]
# NumPy's own entropy is off by this much, from the rounding in eigenvalues near zero.
_TOLERANCE = 1e-10


def run(quick: bool, matching: str = "") -> None:
    n = 18 if quick else 20
    sizes = range(14, n + 3 - 2 * quick, 2)
    kinds: list[tuple[str, Callable[[], States], float, float]] = [
        (f"Ising ground state, {n} spins", partial(ground_states, ["Ising"], n), 8, 12),
        (f"Heisenberg and XXZ ground states, {n} spins", partial(ground_states, ["Heisenberg", "XXZ"], n), 2.5, 3.5),
        (f"after a quench, {n} spins", lambda: iter([("t = 1", quenched(n, 1.0))]), 0, 0),
        (f"after 6 layers of gates, {n} spins", lambda: iter([("6 layers", circuit(n, 6))]), 5, 0),
        (f"ground state with noise of 1e-6, {n} spins", partial(noisy, n), 0.95, 0.95),
        (f"random complex, 14 to {sizes[-1]} spins", partial(random_kets, sizes, complex), 1.3, 1.4),
        (f"random real, 14 to {sizes[-1]} spins", partial(random_kets, sizes, float), 0.95, 1.1),
    ]
    families = [
        *(Family(f"half cut: {name}", target, partial(half_cuts, states)) for name, states, target, _ in kinds),
        *(Family(f"every cut: {name}", target, partial(every_cut, states)) for name, states, _, target in kinds),
        Family("every cut, 10 to 12 spins", 3.5, partial(every_cut, partial(mixture, [10, 11, 12]))),
        Family("mutual information of all pairs, 12 spins", 6, partial(all_pairs, partial(mixture, [12]))),
        Family(f"mutual information of all pairs, {n} spins", 20, partial(all_pairs, partial(mixture, [n]))),
        Family(f"`schmidt_values`, 4 to {n} spins", 0.95, partial(schmidt, n)),
        Family("a stack with zeros in different places, beside our own loop", 1, unlike_zeros),
    ]
    run_families("many cuts", families, matching)


def ground_states(models: list[str], spins: int) -> States:
    return ((model, ground_state(model, spins)) for model in models)


def noisy(spins: int) -> States:
    psi = ground_state("Ising", spins) + 1e-6 * random_array((2**spins,), float)
    yield "Ising", psi / np.linalg.norm(psi)


def random_kets(sizes: range | list[int], dtype: type) -> States:
    return ((f"{spins} spins, {dtype.__name__}", random_array((2**spins,), dtype)) for spins in sizes)


def mixture(sizes: list[int]) -> States:
    yield from ((f"Ising, {spins} spins", ground_state("Ising", spins)) for spins in sizes)
    yield from random_kets(sizes, complex)


def by_numpy(matrix: Array) -> float:
    matrix = matrix if len(matrix) <= matrix.shape[1] else matrix.T
    p = np.linalg.eigvalsh(matrix @ matrix.conj().T)
    p = p[p > 1e-17]
    return float(-p @ np.log2(p))


def spins_of(psi: Array) -> int:
    return len(psi).bit_length() - 1


def half_cuts(states: Callable[[], States]) -> Iterator[Race]:
    for name, psi in states():
        half = spins_of(psi) // 2
        ours = partial(pyforq.entanglement_entropy, psi, 2, keep=range(half))
        yield Race(name, ours, {"NumPy": partial(by_numpy, psi.reshape(2**half, -1))}, _TOLERANCE)


def every_cut(states: Callable[[], States]) -> Iterator[Race]:
    def loop(psi: Array) -> Array:
        return np.array([by_numpy(psi.reshape(2**length, -1)) for length in range(1, spins_of(psi))])

    for name, psi in states():
        yield Race(name, partial(pyforq.entropy_profile, psi, 2), {"NumPy": partial(loop, psi)}, _TOLERANCE)


def all_pairs(states: Callable[[], States]) -> Iterator[Race]:
    def loop(psi: Array) -> Array:
        spins = spins_of(psi)
        singles = [by_numpy(psi.reshape(2**i, 2, -1).transpose(1, 0, 2).reshape(2, -1)) for i in range(spins)]
        matrix = np.zeros((spins, spins))
        for i, j in combinations(range(spins), 2):
            pair = psi.reshape(2**i, 2, 2 ** (j - i - 1), 2, -1).transpose(1, 3, 0, 2, 4).reshape(4, -1)
            matrix[i, j] = matrix[j, i] = singles[i] + singles[j] - by_numpy(pair)
        return matrix

    for name, psi in states():
        yield Race(name, partial(pyforq.mutual_information_matrix, psi, 2), {"NumPy": partial(loop, psi)}, _TOLERANCE)


def schmidt(largest: int) -> Iterator[Race]:
    for dtype in (float, complex):
        for name, psi in random_kets([4, 8, 10, 12, 16, largest], dtype):
            half = spins_of(psi) // 2
            rival = partial(np.linalg.svd, psi.reshape(2**half, -1), compute_uv=False)
            yield Race(name, partial(pyforq.schmidt_values, psi, 2, keep=range(half)), {"`svd`": rival})


def unlike_zeros() -> Iterator[Race]:
    def loop(stack: Array, keep: range) -> list[float]:
        return [pyforq.entanglement_entropy(psi, 2, keep=keep) for psi in stack]

    for spins in (14, 16):
        counts, keep = np.bitwise_count(np.arange(2**spins)), range(spins // 2)
        stack = random_array((spins - 1, 2**spins)) * (counts == np.arange(1, spins)[:, None])
        stack /= np.linalg.norm(stack, axis=1, keepdims=True)
        ours = partial(pyforq.entanglement_entropy, stack, 2, keep=keep)
        yield Race(f"{spins} spins", ours, {"a loop": partial(loop, stack, keep)})

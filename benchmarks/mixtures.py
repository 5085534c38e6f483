"""Kets with weights, beside the best NumPy by hand."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
from scipy.linalg.blas import zherk

import pyforq

from .cases import Array
from .measure import Call, best_time, duration, in_fresh_process, peak_extra_memory, print_table
from .races import Family, Race, run_families

Order = Literal["C", "F"]
ORDERS: tuple[Order, ...] = ("C", "F")


def run(quick: bool, matching: str = "") -> None:
    qubits = 14 if quick else 18
    few = [[0, 1], [0, qubits - 1], [qubits // 2, qubits // 2 + 1], [0, 1, 2, 3], [1, 6, 11, qubits - 1]]
    half = [list(range(qubits // 2)), list(range(0, qubits, 2))]
    families = [
        Family("the reduced state of 2 or 4 qubits", 6, partial(reduced_states, qubits, few, ())),
        Family(f"the reduced state of {qubits // 2} qubits", 1.7, partial(reduced_states, qubits, half, ())),
        Family("2 or 4 qubits, for 40 sets of weights", 3, partial(reduced_states, qubits, few, (40,))),
        Family("the entropy of the whole", 1.1, partial(whole, qubits)),
    ]
    run_families(f"a mixture of 64 complex kets of {qubits} qubits", families, matching)
    if matching in "memory":
        cases = product((20, 200), ORDERS)
        rows = [in_fresh_process(partial(costs, qubits + 2, count, order)) for count, order in cases]
        print_table(
            [f"kets of {qubits + 2} qubits", "their size", "4 qubits", "10 qubits", "the whole's entropy"], rows
        )


def ensemble(qubits: int, count: int, order: Order, sets: tuple[int, ...] = ()) -> tuple[Array, Array]:
    """Kets in the columns of an array, and weights."""
    rng, kets = np.random.default_rng(0), np.empty((2**qubits, count), complex, order)
    parts = kets.ravel("K").view(float)
    rng.standard_normal(out=parts)
    for column in kets.T:
        column /= np.linalg.norm(column)
    return kets, rng.dirichlet(np.ones(count), sets)


def by_one_product(kets: Array, weights: Array, keep: list[int]) -> Array:
    scaled = (kets * np.sqrt(weights)).reshape(*[2] * (len(kets).bit_length() - 1), -1)
    factor = np.moveaxis(scaled, keep, range(len(keep))).reshape(2 ** len(keep), -1)
    return np.asarray(factor @ factor.conj().T)


def by_single_kets(kets: Array, weights: Array, keep: list[int]) -> Array:
    tensors = kets.T.reshape(-1, *[2] * (len(kets).bit_length() - 1))
    factors = np.moveaxis(tensors, np.add(keep, 1), range(1, len(keep) + 1)).reshape(len(tensors), 2 ** len(keep), -1)
    factors = np.ascontiguousarray(factors)
    return np.tensordot(weights, factors @ factors.conj().mT, 1)


def reduce(kets: Array, weights: Array, keep: list[int]) -> Array:
    return np.asarray(pyforq.partial_trace(pyforq.Mixture(kets, weights), 2, keep=keep))


def reduced_states(qubits: int, keeps: list[list[int]], sets: tuple[int, ...]) -> Iterator[Race]:
    ways = {"batched @": by_single_kets} | ({} if sets else {"one product": by_one_product})
    for order in ORDERS:
        kets, weights = ensemble(qubits, 64, order, sets)
        for keep in keeps:
            rivals = {name: partial(way, kets, weights, keep) for name, way in ways.items()}
            yield Race(f"{order} order, keep {keep}", partial(reduce, kets, weights, keep), {**rivals})


def entropy(kets: Array, weights: Array) -> object:
    return pyforq.entropy(pyforq.Mixture(kets, weights))


def entropy_by_scipy(kets: Array, weights: Array) -> float:
    gram = zherk(1, kets, trans=2) if kets.flags.f_contiguous else zherk(1, kets.T)
    values = np.linalg.eigvalsh(gram * np.sqrt(np.outer(weights, weights)), "U")
    return float(-values @ np.log2(values))


def whole(qubits: int) -> Iterator[Race]:
    for order in ORDERS:
        state = ensemble(qubits, 64, order)
        yield Race(f"{order} order", partial(entropy, *state), {"SciPy": partial(entropy_by_scipy, *state)})


def costs(qubits: int, count: int, order: Order) -> list[str]:
    """The time and the extra memory of three calls."""
    state = ensemble(qubits, count, order)
    calls: list[Call] = [partial(reduce, *state, keep) for keep in ([1, 6, 11, qubits - 1], list(range(10)))]
    calls.append(partial(entropy, *state))
    peaks = [(call, peak_extra_memory(call)) for call in calls]
    cells = [f"{duration(best_time(call, 2))}, {peak / 1e6:.0f} MB" for call, peak in peaks]
    return [f"{count}, {order} order", f"{state[0].nbytes / 1e6:,.0f} MB", *cells]

"""Measures of the mixed states that a Lindblad solver returns, beside unchecked NumPy, on one thread and on two."""

from collections.abc import Callable, Iterator
from functools import partial
from math import prod

import numpy as np
from threadpoolctl import threadpool_limits

import pyforq
from pyforq._engine.native.extension import runtime

from .cases import Array
from .entangled import bits
from .races import Family, Race, run_families
from .solver_states import Series, cavity, ising, leaky_chain, squeezed_modes

# NumPy repairs nothing, so its values are off by the solver's noise, or for the fidelity by the root of that.
_TOLERANCE = 2e-2
# For each kind of series, the targets with AVX-512 on one thread: a sum of eigenvalues, of entropies, and the fidelity.
_TARGETS = {
    "dimension 16": (4.5, 5.5, 2),
    "dimension 30": (2.9, 3.8, 1.8),
    "dimension 64": (2.3, 3, 1.4),
    "dimension 256": (1.35, 2, 1.1),
    "dimension 256 with blocks": (9, 9, 7),
}


def run(quick: bool, matching: str = "") -> None:
    kinds = list(_TARGETS)[: 3 if quick else None]
    measures = [
        ("negativity", 0, negativity),
        ("trace distance", 0, trace_distance),
        ("mutual information", 1, mutual_information),
        ("relative entropy", 1, relative_entropy),
        ("fidelity", 2, fidelity),
    ]
    for threads in (1, 2):
        families = [
            Family(f"{name}, {kind}", target(kind, column, threads), partial(over, race, kind))
            for name, column, race in measures
            for kind in kinds
        ]
        families += [
            Family("`nearest_state`, dimension 16", 3, partial(over, nearest_state, "dimension 16")),
            Family("the negativity of one noisy matrix", 0, partial(single_negativities, kinds[:4])),
            Family("a list of `Qobj`s beside the stack", 1 / 2, partial(lists, kinds)),
            Family("the fidelity of a ket beside the negativity", 1, partial(ket_fidelities, kinds), False),
        ]
        with threadpool_limits(threads):
            run_families(f"a solver's states, {threads} thread{'s' * (threads > 1)}", families, matching, rounds=3)


def target(kind: str, column: int, threads: int) -> float:
    by_threads = 1.6 if threads == 2 and "blocks" not in kind else 1
    return round(_TARGETS[kind][column] * by_threads * (1 if runtime().instruction_set == "avx512" else 0.6), 2)


def series_of(kind: str) -> list[Series]:
    if kind == "dimension 30":
        return [cavity(500)]
    if kind == "dimension 256 with blocks":
        return [leaky_chain(8, 40), squeezed_modes(40)]
    spins, count = {"dimension 16": (4, 1000), "dimension 64": (6, 200), "dimension 256": (8, 40)}[kind]
    return [ising(spins, noise, count) for noise in ("dephased", "damped")]


def over(race: Callable[[Series], Race], kind: str) -> Iterator[Race]:
    return map(race, series_of(kind))


def as_tensor(series: Series, rho: Array) -> Array:
    left = prod(series.dims[subsystem] for subsystem in series.first)
    return rho.reshape(*rho.shape[:-2], *(left, rho.shape[-1] // left) * 2)


def negativity(series: Series, index: int | slice = slice(None)) -> Race:
    rho = series.stack[index]

    def by_hand() -> Array:
        values = np.linalg.eigvalsh(as_tensor(series, rho).swapaxes(-4, -2).reshape(rho.shape))
        return np.asarray(-np.minimum(values, 0).sum(-1))

    return Race(series.name, partial(pyforq.negativity, rho, series.dims, series.first), {"NumPy": by_hand}, _TOLERANCE)


def single_negativities(kinds: list[str]) -> Iterator[Race]:
    for series in (series for kind in kinds for series in series_of(kind)):
        yield negativity(series, int(np.linalg.eigvalsh(series.stack)[:, 0].argmin()))


def mutual_information(series: Series) -> Race:
    rho, second = series.stack, range(len(series.first), len(series.dims))

    def by_hand() -> Array:
        parts = (np.einsum(subscripts, as_tensor(series, rho)) for subscripts in ("nabcb->nac", "nabad->nbd"))
        return np.asarray(sum(bits(np.linalg.eigvalsh(part)) for part in parts) - bits(np.linalg.eigvalsh(rho)))

    ours = partial(pyforq.mutual_information, rho, series.dims, series.first, second)
    return Race(series.name, ours, {"NumPy": by_hand}, _TOLERANCE)


def compared(series: Series, function: Callable[[Array, Array], object], by_hand: Callable[[Array], Array]) -> Race:
    rho = series.stack
    return Race(series.name, partial(function, rho, series.sigma), {"NumPy": partial(by_hand, rho)}, _TOLERANCE)


def function_of(sigma: Array, function: Callable[[Array], Array]) -> Array:
    values, vectors = np.linalg.eigh(sigma)
    return np.asarray((vectors * function(values)) @ vectors.conj().T)


def trace_distance(series: Series) -> Race:
    return compared(series, pyforq.trace_distance, lambda rho: abs(np.linalg.eigvalsh(rho - series.sigma)).sum(-1) / 2)


def relative_entropy(series: Series) -> Race:
    def by_hand(rho: Array) -> Array:
        cross = rho.reshape(len(rho), -1) @ function_of(series.sigma, np.log2).T.ravel()
        return np.asarray(-bits(np.linalg.eigvalsh(rho)) - cross.real)

    return compared(series, pyforq.relative_entropy, by_hand)


def fidelity(series: Series) -> Race:
    def by_hand(rho: Array) -> Array:
        root = function_of(series.sigma, np.sqrt)
        return np.asarray(np.sqrt(np.maximum(np.linalg.eigvalsh(root @ rho @ root), 0)).sum(-1) ** 2)

    return compared(series, pyforq.fidelity, by_hand)


def nearest_state(series: Series) -> Race:
    rho = series.stack

    def by_hand() -> Array:
        values, vectors = np.linalg.eigh(rho)
        return np.asarray((vectors * np.maximum(values, 0)[..., None, :]) @ vectors.conj().mT)

    return Race(series.name, partial(pyforq.nearest_state, rho), {"NumPy": by_hand}, _TOLERANCE)


def lists(kinds: list[str]) -> Iterator[Race]:
    for series in (series_of(kind)[0] for kind in kinds):
        for of_stack, of_list in (
            (negativity(series).ours, partial(pyforq.negativity, series.states, a=series.first)),
            (relative_entropy(series).ours, partial(pyforq.relative_entropy, series.states, series.sigma)),
        ):
            yield Race(f"{of_list.func.__name__}, {series.name}", of_list, {"the stack": of_stack})


def ket_fidelities(kinds: list[str]) -> Iterator[Race]:
    for series in (series_of(kind)[0] for kind in kinds):
        ours = partial(pyforq.fidelity, np.linalg.eigh(series.sigma).eigenvectors[:, -1].copy(), series.stack)
        yield Race(series.name, ours, {"the negativity": negativity(series).ours}, np.inf)

"""States in a sector beside QuSpin, with memory and growth."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

import pyforq

from .cases import Array, random_array
from .measure import best_time, duration, peak_extra_memory, peak_memory, print_table, progress
from .races import Family, Race, run_families


def run(quick: bool, matching: str = "") -> None:
    sizes = (18, 20) if quick else (20, 22, 24)
    span = f"{sizes[0]} to {sizes[-1]} sites"
    families = [
        Family(f"half-chain entropy, {span}, making the `Space`", 20, partial(races, sizes, "half")),
        Family("two sites, the same pair again", 20, partial(races, sizes, "pair")),
        Family("two sites, a pair not seen before", 20, partial(races, sizes, "new pair")),
    ]
    run_families("at half filling", families, matching)
    if matching in "growth":
        growth(quick)
        growth_of_all_pairs(quick)
    if matching in "memory":
        sites = 22 if quick else 28
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(largest, sites).result())


def races(sizes: tuple[int, ...], kind: str) -> Iterator[Race]:
    from quspin.basis import spin_basis_1d, spinless_fermion_basis_1d

    for sites in sizes:
        for name, make in (("spins", spin_basis_1d), ("fermions", spinless_fermion_basis_1d)):
            yield race(f"{sites} {name}", make(sites, sites // 2), name == "fermions", kind)


def race(name: str, basis: Any, fermionic: bool, kind: str) -> Race:
    sites, psi = basis.L, random_array((basis.Ns,), float)
    make = partial(pyforq.Space, [2] * sites, basis=basis.states, fermionic=fermionic)
    if kind == "half":
        half = list(range(sites // 2))
        return Race(
            name,
            lambda: pyforq.entanglement_entropy(psi, make(), keep=half, base=np.e),
            {"QuSpin": lambda: basis.ent_entropy(psi, half, density=False)["Sent_A"]},
        )
    space, pair = make(), [3, sites - 5]

    def ours() -> Any:
        if kind == "new pair":
            space._sector.cache.pop(((2,) * sites, "big", tuple(pair)), None)
        return pyforq.partial_trace(psi, space, keep=pair)

    return Race(name, ours, {"QuSpin": lambda: basis.partial_trace(psi, pair)[::-1, ::-1]})


def with_ones(sites: int, ones: int) -> Array:
    """The rising integers of this many bits with this many set, made without the full basis."""
    low = np.arange(2 ** (sites // 2))
    by_count = [low[np.bitwise_count(low) == count] for count in range(sites + 1)]
    highs = (high for high in range(2 ** (sites - sites // 2)) if high.bit_count() <= ones)
    return np.concatenate([high << sites // 2 | by_count[ones - high.bit_count()] for high in highs])


def growth(quick: bool) -> None:
    def reduce(function: Any, psi: Array, sites: int, basis: Array, keep: Any) -> Any:
        return function(psi, pyforq.Space([2] * sites, basis=basis, fermionic=True), keep=keep)

    fillings, rows = ((17, 8), (21, 8)) if quick else ((21, 9), (25, 10)), []
    bases = [(sites, with_ones(sites, ones)) for sites, ones in fillings]
    for name, function in (("two sites", pyforq.partial_trace), ("half-chain entropy", pyforq.entanglement_entropy)):
        figures = []
        for sites, basis in bases:
            keep = [3, sites - 5] if name == "two sites" else range(sites // 2)
            call = partial(reduce, function, random_array(basis.shape, float), sites, basis, keep)
            figures.append((best_time(call), peak_extra_memory(call)))
        (small, small_peak), (large, large_peak) = figures
        peaks = f"{small_peak / 1e6:.0f} and {large_peak / 1e6:.0f} MB"
        rows.append([name, duration(small), duration(large), f"{large / small:.1f}×", peaks])
    counts = [f"{len(basis):,} states" for _, basis in bases]
    print_table(["fermions, making the `Space`", *counts, "factor", "peak extra memory"], rows)


def with_particles(sites: int, particles: int) -> Array:
    """The occupations of all states with this many particles."""
    occupied = np.array(list(combinations(range(sites), particles)))
    return np.asarray(np.eye(sites, dtype=np.uint8)[occupied].sum(1))


def all_pairs(psi: Array, basis: Array, fermionic: bool) -> Array:
    return pyforq.mutual_information_matrix(psi, pyforq.Space(2, basis=basis, fermionic=fermionic))


def growth_of_all_pairs(quick: bool) -> None:
    """The time for each pair and basis state must not grow with the number of sites."""
    rows = []
    for particles, sizes in ((1, (75, 150, 300)), (2, (25, 50, 100))):
        for fermionic in (False, True):
            row = [f"{particles} {'fermion' if fermionic else 'hard-core boson'}{'s' * (particles > 1)}"]
            for sites in (size // 2 if quick else size for size in sizes):
                basis = with_particles(sites, particles)
                seconds = best_time(partial(all_pairs, random_array((len(basis),), complex), basis, fermionic), 3)
                row.append(f"{sites} sites: {duration(seconds)} ({1e9 * seconds / comb(sites, 2) / len(basis):.0f} ns)")
            rows.append(row)
    print_table(["mutual information of all pairs (per pair and basis state)", "small", "medium", "large"], rows)


def largest(sites: int) -> str:
    progress(f"{sites} spins, in a process of its own")
    basis = with_ones(sites, sites // 2)
    psi, start = random_array(basis.shape, float), time.perf_counter()
    entropy = pyforq.entanglement_entropy(psi, pyforq.Space([2] * sites, basis=basis), keep=range(sites // 2))
    seconds = time.perf_counter() - start
    return (
        f"{sites} spins, {len(basis):,} real amplitudes: a half-chain entropy of {entropy:.4f} bits in "
        f"{duration(seconds)}; the whole process peaks at {peak_memory() / 2**30:.2f} GiB (target 4 at 28 spins)"
    )

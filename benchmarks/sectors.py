"""States in a sector beside QuSpin."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import pyforq

from .cases import Array, random_array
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

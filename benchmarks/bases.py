"""Solvers' own bases: a momentum sector beside QuSpin, and a CI matrix beside NumPy."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

import pyforq
from pyforq._model.bases.quspin import reading as quspin_bases

from .cases import Array, random_array
from .cuts import by_numpy
from .races import Family, Race, run_families
from .sectors import with_ones


def run(quick: bool, matching: str = "") -> None:
    sizes, (orbitals, each) = ((16, 18), (10, 4)) if quick else ((20, 22), (12, 5))
    span = f"{sizes[0]} to {sizes[-1]} spins"
    families = [
        Family(f"half-chain entropy at one momentum, {span}, reading the basis", 6, partial(momenta, sizes, True)),
        Family("the same momentum sectors, with the `Space` made", 25, partial(momenta, sizes, False)),
        Family(
            f"mutual information of {orbitals} orbitals, {2 * each} electrons", 3, partial(molecule, orbitals, each)
        ),
        Family("mutual information of other CI spaces", 0, partial(molecules, quick)),
    ]
    run_families("solvers' bases", families, matching)


def momenta(sizes: tuple[int, ...], reads: bool) -> Iterator[Race]:
    from quspin.basis import spin_basis_1d

    def race(sites: int, momentum: int) -> Race:
        basis = spin_basis_1d(sites, sites // 2, kblock=momentum)
        psi, half = random_array((basis.Ns,), complex if momentum else float), list(range(sites // 2))

        def ours() -> Any:
            if reads:
                quspin_bases._SECTOR_CACHE.clear()
            return pyforq.entanglement_entropy(psi, basis, keep=half, base=np.e)

        rival = {"QuSpin": lambda: basis.ent_entropy(psi, half, density=False)["Sent_A"]}
        return Race(f"{sites} spins, k = {momentum}", ours, rival)

    return (race(sites, momentum) for sites in sizes for momentum in (0, 1))


def all_orbitals(ci: Array, orbitals: int, each: int) -> Any:
    return pyforq.mutual_information_matrix(ci, pyforq.Space.determinants(orbitals, (each, each)))


def molecules(quick: bool) -> Iterator[Race]:
    """Spaces on either side of the target's: smaller, larger, and with few or many electrons."""
    for orbitals, each in ((8, 4), (12, 2)) if quick else ((8, 4), (10, 5), (12, 3), (12, 6), (13, 4), (16, 2)):
        for race in molecule(orbitals, each):
            yield race._replace(name=f"{orbitals} orbitals, {2 * each} electrons")


def molecule(orbitals: int, each: int) -> Iterator[Race]:
    strings = with_ones(orbitals, each)
    ci = random_array((len(strings),) * 2, float)

    def entropy(*kept: int) -> float:
        """A block for each number of kept electrons of each spin, from the rows and columns of its strings."""
        mask = sum(1 << orbital for orbital in kept)
        passed: Any = sum(
            (strings >> orbital & 1) * np.bitwise_count(strings & ~mask & (1 << orbital) - 1) for orbital in kept
        )
        signs, groups = 1 - 2 * (passed % 2), list[list[Array]]([] for _ in range(len(kept) + 1))
        for pattern in np.unique(strings & mask):
            groups[int(pattern).bit_count()].append(np.flatnonzero(strings & mask == pattern))
        total = 0.0
        for alphas, betas in product(groups, repeat=2):
            rows = [ci[a] * signs[a, None] for a in alphas]
            total += by_numpy(np.array([(some[:, b] * signs[b]).ravel() for some in rows for b in betas]))
        return total

    def by_hand() -> Array:
        singles, matrix = [*map(entropy, range(orbitals))], np.zeros((orbitals, orbitals))
        for i, j in combinations(range(orbitals), 2):
            matrix[i, j] = matrix[j, i] = singles[i] + singles[j] - entropy(i, j)
        return matrix

    yield Race("random", partial(all_orbitals, ci, orbitals, each), {"NumPy": by_hand})

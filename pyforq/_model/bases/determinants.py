"""Describe a full CI space: every α string with every β string, in PySCF's and ffsim's order."""

from math import comb
from typing import NamedTuple

import numpy as np

from ..checks.arguments import as_list, check_integer, short_repr
from ..core.memory import require_memory
from ..core.numbers import Array
from .basis_states import MAX_STATES
from .isometries import Isometry, with_signs
from .occupations import interleave_spins, occupations_with_total

# This is far above any full CI calculation, and keeps the binomials that count determinants fast to compute.
_MAX_ORBITALS = 4096


class Strings(NamedTuple):
    """These are the occupations (strings, orbitals) of each spin, ascending as integers with orbital 0 as bit 0."""

    alpha: Array
    beta: Array

    @property
    def shape(self) -> tuple[int, int]:
        """Return the shape of the CI matrix."""
        return len(self.alpha), len(self.beta)

    @property
    def arguments(self) -> tuple[int, tuple[int, int]]:
        """Return the arguments of `Space.determinants` that give these strings: orbitals, (n_alpha, n_beta)."""
        return self.alpha.shape[1], (int(self.alpha[0].sum()), int(self.beta[0].sum()))

    def list_determinants(self) -> tuple[Array, Isometry]:
        """Return the orbitals' levels in each determinant, and the isometry that applies the determinants' signs.

        This is for the rare jobs that cannot work on the α and β strings separately.
        """
        size, orbitals = len(self.alpha) * len(self.beta), self.alpha.shape[1]
        # A determinant takes a byte for each orbital, and about 24 for its sign and its entry in the isometry.
        require_memory(size * (orbitals + 24), f"a list of {size:,} determinants")
        levels, signs = interleave_spins(self.alpha[:, None], self.beta[None])
        return levels.reshape(size, orbitals), with_signs(None, signs.ravel())


def check_strings(orbitals: object, electrons: object) -> Strings:
    """Return the strings for the arguments of `Space.determinants`, or raise if those are invalid."""
    count = check_integer("orbitals", orbitals, minimum=1)
    pair = as_list("electrons", electrons)
    if pair is None or len(pair) != 2:
        raise TypeError(
            f"electrons must be the pair (n_alpha, n_beta), such as (3, 3) for six; got {short_repr(electrons)}"
        )
    numbers = [check_integer("each number of electrons", number, minimum=0) for number in pair]
    if max(numbers) > count:
        raise ValueError(f"electrons={tuple(numbers)} cannot fit in {count} orbitals, which hold one of each spin")
    if count > _MAX_ORBITALS or comb(count, numbers[0]) * comb(count, numbers[1]) > MAX_STATES:
        raise ValueError(f"a Space can have at most {_MAX_ORBITALS:,} orbitals and {MAX_STATES:,} determinants")
    # Reversing the rows makes the order ascending, and reversing the columns makes orbital 0 the lowest bit.
    return Strings(*(np.ascontiguousarray(occupations_with_total(2, count, number)[::-1, ::-1]) for number in numbers))

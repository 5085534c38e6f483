"""A full CI space: every α string with every β string, in PySCF's and ffsim's order."""

from math import comb
from typing import Any, NamedTuple

import numpy as np

from ..checks.arguments import as_list, check_integer, short_repr
from ..core.memory import require_memory
from ..core.numbers import Array
from .basis_states import MAX_STATES
from .isometries import Isometry, with_signs
from .occupations import by_site, occupations_with_total

_MAX_ORBITALS = 4096


class Strings(NamedTuple):
    """Occupations (strings, orbitals), rising as integers whose lowest bit is orbital 0."""

    alpha: Array
    beta: Array

    @property
    def shape(self) -> tuple[int, int]:
        """Of the CI matrix."""
        return len(self.alpha), len(self.beta)

    @property
    def arguments(self) -> tuple[int, tuple[int, int]]:
        return self.alpha.shape[1], (int(self.alpha[0].sum()), int(self.beta[0].sum()))

    def list_determinants(self) -> tuple[Array, Isometry]:
        """A row for each determinant, for the rare jobs that cannot go by the strings."""
        size, orbitals = len(self.alpha) * len(self.beta), self.alpha.shape[1]
        require_memory(size * (orbitals + 24), f"a list of {size:,} determinants")
        levels, signs = by_site(self.alpha[:, None], self.beta[None])
        return levels.reshape(size, orbitals), with_signs(None, signs.ravel())


def check_strings(orbitals: Any, electrons: Any) -> Strings:
    count, pair = check_integer("orbitals", orbitals, least=1), as_list("electrons", electrons)
    if pair is None or len(pair) != 2:
        raise TypeError(
            f"electrons must be the pair (n_alpha, n_beta), such as (3, 3) for six; got {short_repr(electrons)}"
        )
    numbers = [check_integer("each number of electrons", number, least=0) for number in pair]
    if max(numbers) > count:
        raise ValueError(f"electrons={tuple(numbers)} cannot fit in {count} orbitals, which hold one of each spin")
    if count > _MAX_ORBITALS or comb(count, numbers[0]) * comb(count, numbers[1]) > MAX_STATES:
        raise ValueError(f"a Space can have at most {_MAX_ORBITALS:,} orbitals and {MAX_STATES:,} determinants")
    return Strings(*(np.ascontiguousarray(occupations_with_total(2, count, number)[::-1, ::-1]) for number in numbers))

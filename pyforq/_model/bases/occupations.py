"""Lists of basis states with a row for each state and a column for each site."""

from math import log

import numpy as np

from ..core.memory import require_memory
from ..core.numbers import Array

# The parities of a site with two spins, whose levels are empty, down, up, and both, which is c†(up) c†(down) |0⟩.
SPINFUL_PARITIES = (0, 1, 1, 0)


def occupations_with_total(levels: int, sites: int, total: int) -> Array:
    """The states whose levels add up to this, in falling order."""
    remaining, steps = np.array([total]), []
    for later_sites in reversed(range(sites)):
        require_memory(
            32 * len(remaining) * levels + len(remaining) * sites * 12, f"a list of {len(remaining):,} states"
        )
        candidates = remaining[:, None] - np.arange(levels)[::-1]
        parents, choices = np.nonzero((candidates >= 0) & (candidates <= later_sites * (levels - 1)))
        remaining = candidates[parents, choices]
        steps.append((parents, (levels - 1 - choices).astype(np.min_scalar_type(levels - 1))))
    states, rows = np.empty((len(remaining), sites), np.min_scalar_type(levels - 1)), np.arange(len(remaining))
    for site, (parents, chosen) in reversed(list(enumerate(steps))):
        states[:, site], rows = chosen[rows], parents[rows]
    return states


def by_site(up: Array, down: Array) -> tuple[Array, Array]:
    """The sites' levels, and the sign of moving each down mode from behind all up modes to its own site."""
    later_up_count = np.cumsum(up[..., ::-1], -1, np.uint8)[..., ::-1] - up
    return 2 * up + down, 1 - 2 * (np.einsum("...i,...i", later_up_count, down) & 1).view(np.int8)


def to_occupations(integers: Array, levels: int, sites: int) -> Array:
    """Python's long integers are first cut into as many sites as 64 bits hold."""
    occupations, sites_per_word = (
        np.empty((len(integers), sites), np.min_scalar_type(levels - 1)),
        max(1, int(62 / log(max(levels, 2), 2))),
    )
    for end in range(sites, 0, -sites_per_word):
        word, integers = (integers % levels**sites_per_word).astype(np.uint64), integers // levels**sites_per_word
        for site in reversed(range(max(end - sites_per_word, 0), end)):
            quotient = word // np.uint64(levels)
            occupations[:, site], word = word - quotient * np.uint64(levels), quotient
    return occupations

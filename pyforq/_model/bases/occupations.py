"""Build tables of occupations, which have a row for each basis state and a column with the level of each site."""

from math import log

import numpy as np

from ..core.memory import require_memory
from ..core.numbers import Array

# The parities of a site with two spins, whose levels are empty, down, up, and both, which is c†(up) c†(down) |0⟩.
SPINFUL_PARITIES = (0, 1, 1, 0)
# Sites are decoded in words of this many bits, which fit in 64 even if the logarithm that counts them is rounded up.
_WORD_BITS = 62


def occupations_with_total(levels: int, sites: int, total: int) -> Array:
    """Return the occupations of all states whose levels add up to `total`, in descending lexicographic order."""
    dtype = np.min_scalar_type(levels - 1)
    # Extend each partial state by a site, with every level that leaves a remainder which the later sites can hold.
    remaining, steps = np.array([total]), []
    for later_sites in reversed(range(sites)):
        count = len(remaining)
        # Each candidate takes four int64 temporaries, and each site of a state about 12 bytes in `steps` and `states`.
        require_memory(32 * count * levels + 12 * count * sites, f"a list of {count:,} states")
        candidates = remaining[:, None] - np.arange(levels)[::-1]
        parents, choices = np.nonzero((candidates >= 0) & (candidates <= later_sites * (levels - 1)))
        remaining = candidates[parents, choices]
        steps.append((parents, (levels - 1 - choices).astype(dtype)))
    # Follow each complete state back through its parents.
    states, rows = np.empty((len(remaining), sites), dtype), np.arange(len(remaining))
    for site, (parents, chosen) in reversed(list(enumerate(steps))):
        states[:, site], rows = chosen[rows], parents[rows]
    return states


def interleave_spins(up: Array, down: Array) -> tuple[Array, Array]:
    """Return the levels of spinful sites, and each state's fermionic sign, given the occupations of each spin.

    The sign is that of moving each down mode from behind all up modes to its own site.
    """
    later_up_count = np.cumsum(up[..., ::-1], -1, np.uint8)[..., ::-1] - up
    swap_parity = np.einsum("...i,...i", later_up_count, down) & 1
    return 2 * up + down, 1 - 2 * swap_parity.view(np.int8)


def to_occupations(integers: Array, levels: int, sites: int) -> Array:
    """Return the digits of each integer in base `levels`, the most significant first.

    The integers can be Python's long ones, so they are first cut into words that fit in 64 bits.
    """
    occupations = np.empty((len(integers), sites), np.min_scalar_type(levels - 1))
    sites_per_word = max(1, int(_WORD_BITS / log(max(levels, 2), 2)))
    for end in range(sites, 0, -sites_per_word):
        word = (integers % levels**sites_per_word).astype(np.uint64)
        integers = integers // levels**sites_per_word
        for site in reversed(range(max(end - sites_per_word, 0), end)):
            quotient = word // np.uint64(levels)
            occupations[:, site] = word - quotient * np.uint64(levels)
            word = quotient
    return occupations

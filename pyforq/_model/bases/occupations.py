"""Lists of basis states with a row for each state and a column for each site."""

from math import log

import numpy as np

from ..core.memory import require_memory
from ..core.numbers import Array

# The parities of a site with two spins, whose levels are empty, down, up, and both, which is c†(up) c†(down) |0⟩.
SPINFUL = (0, 1, 1, 0)


def with_total(levels: int, sites: int, total: int) -> Array:
    """The states whose levels add up to this, in falling order."""
    left, steps = np.array([total]), []
    for later in reversed(range(sites)):
        require_memory(32 * len(left) * levels + len(left) * sites * 12, f"a list of {len(left):,} states")
        after = left[:, None] - np.arange(levels)[::-1]
        earlier, choices = np.nonzero((after >= 0) & (after <= later * (levels - 1)))
        left = after[earlier, choices]
        steps.append((earlier, (levels - 1 - choices).astype(np.min_scalar_type(levels - 1))))
    states, rows = np.empty((len(left), sites), np.min_scalar_type(levels - 1)), np.arange(len(left))
    for site, (earlier, chosen) in reversed(list(enumerate(steps))):
        states[:, site], rows = chosen[rows], earlier[rows]
    return states


def by_site(up: Array, down: Array) -> tuple[Array, Array]:
    """The sites' levels, and the sign of moving each down mode from behind all up modes to its own site."""
    later = np.cumsum(up[..., ::-1], -1, np.uint8)[..., ::-1] - up
    return 2 * up + down, 1 - 2 * (np.einsum("...i,...i", later, down) & 1).view(np.int8)


def digits_of(integers: Array, levels: int, sites: int) -> Array:
    """Python's long integers are first cut into as many sites as 64 bits hold."""
    occupations, run = (
        np.empty((len(integers), sites), np.min_scalar_type(levels - 1)),
        max(1, int(62 / log(max(levels, 2), 2))),
    )
    for end in range(sites, 0, -run):
        word, integers = (integers % levels**run).astype(np.uint64), integers // levels**run
        for site in reversed(range(max(end - run, 0), end)):
            above = word // np.uint64(levels)
            occupations[:, site], word = word - above * np.uint64(levels), above
    return occupations

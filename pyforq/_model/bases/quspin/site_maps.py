"""Apply a permutation of sites, which can also invert their levels, to a table of occupations."""

import numpy as np

from ...core.numbers import Array
from .orbits import Step


def site_map_step(site_map: Array, levels: int, is_fermionic: bool) -> Step:
    """Return the step that moves site i to `site_map[i]`. As in QuSpin, −1 − j moves it to j and inverts its level.

    The fermionic sign is that of reordering the particles that were there before any level was inverted.
    """
    targets = np.where(site_map < 0, -1 - site_map, site_map)
    origins, inverted = np.argsort(targets), targets[site_map < 0]
    # Neighbours that move together keep their order, so only each run's parity counts. A translation has two runs.
    run_starts = np.flatnonzero(np.r_[True, np.diff(targets) != 1])
    crossings = np.triu(targets[run_starts, None] > targets[run_starts]).astype(np.float32)

    def step(occupations: Array, signs: Array) -> None:
        if is_fermionic:
            parities = np.bitwise_xor.reduceat(occupations, run_starts, axis=1)
            passed = (parities @ crossings).astype(np.int32)
            signs[np.einsum("ij,ij->i", passed, parities) & 1 == 1] *= -1
        occupations[:] = occupations.take(origins, axis=1)
        occupations[:, inverted] = levels - 1 - occupations[:, inverted]

    return step

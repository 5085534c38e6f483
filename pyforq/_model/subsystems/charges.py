"""Check and add up the conserved charges of the subsystems' levels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..bases.occupations import SPINFUL_PARITIES
from ..checks.arguments import as_list, check_integers, short_repr
from ..core.memory import require_memory
from ..core.numbers import Array
from .selections import Selection

_EXPECTED_CHARGES = "True, or for each subsystem the charge of each of its levels, as in [(1, -1)] * sites"
# The particle numbers of a spinful site's levels: empty, down, up, and both.
_SPINFUL_PARTICLE_NUMBERS = [[0], [1], [1], [2]]


class Charges(NamedTuple):
    """These are the charges of the levels of the kept subsystems."""

    # (levels, width) for each position from the left. None means that a level's charge is its index.
    tables: dict[int, Array | None]
    width: int  # the number of conserved quantities
    are_tuples: bool  # whether the caller gave each charge as a tuple

    def row_charges(self, count: int, levels: Callable[[int], Array]) -> Array:
        """Return the total charges (count, width) of `count` rows, given their `levels(position)` at each position."""
        # The total and two temporaries take 8 bytes an entry each.
        require_memory(24 * count * self.width, f"the charges of {count:,} states")
        total = np.zeros((count, self.width), np.int64)
        for position, table in self.tables.items():
            total += levels(position)[:, None] if table is None else table[levels(position)]
        return total

    def key(self, charge: Array) -> int | tuple[int, ...]:
        """Return a total charge as the result's dict has it: a tuple or an integer, as the caller gave them."""
        return tuple(charge.tolist()) if self.are_tuples else int(charge[0])


class _SiteCharges(NamedTuple):
    """These are the charges of one subsystem's levels."""

    table: list[tuple[int, ...]]  # a row for each level
    shapes: set[tuple[int, ...]]  # as they were given: () for an integer, and (n,) for a tuple of n


def check_charges(charges: object, part: Selection) -> Charges:
    """Return the checked charges of the kept subsystems. True stands for the particle number."""
    step = -1 if part.endian == "little" else 1
    if isinstance(charges, bool | np.bool_):
        parities = part.sector.parities if part.sector else False
        site_parities = parities[::step] if isinstance(parities, tuple) else [()] * len(part.dims)
        tables = {
            position: np.array(_SPINFUL_PARTICLE_NUMBERS) if site_parities[position] == SPINFUL_PARITIES else None
            for position in part.keep
        }
        return Charges(tables, width=1, are_tuples=False)
    entries = as_list("charges", charges)
    if entries is None:
        raise TypeError(f"charges must be {_EXPECTED_CHARGES}; got {short_repr(charges)}")
    if len(entries) != len(part.dims):
        raise ValueError(
            f"charges has {len(entries)} entries for {len(part.dims)} subsystems; expected {_EXPECTED_CHARGES}"
        )
    sites = [
        _check_site_charges(site, dim, number)
        for number, (site, dim) in enumerate(zip(entries, part.dims[::step], strict=True))
    ]
    shapes = {shape for site in sites for shape in site.shapes}
    if len(shapes) > 1 or (0,) in shapes:
        raise ValueError("charges must be all integers, or all tuples of the same length, which is not 0")
    if sum(max(abs(value) for level in site.table for value in level) for site in sites) >= 2**63:
        raise ValueError("charges can add up to more than 64 bits hold")
    shape = next(iter(shapes), ())
    sites_from_left = sites[::step]
    tables = {position: np.array(sites_from_left[position].table) for position in part.keep}
    return Charges(tables, width=shape[0] if shape else 1, are_tuples=bool(shape))


def _check_site_charges(site: object, dim: int, number: int) -> _SiteCharges:
    """Return the charges of subsystem `number`, or raise unless each of its `dim` levels has integer ones."""
    levels = as_list("charges", site)
    if levels is None or len(levels) != dim:
        raise ValueError(
            f"charges has {short_repr(site)} for subsystem {number}, which has {dim} levels; "
            f"expected {_EXPECTED_CHARGES}"
        )
    entries = [as_list("charges", level) for level in levels]
    name = "each value in charges, with half-integers doubled,"
    table = [
        check_integers(name, [level] if components is None else components)
        for level, components in zip(levels, entries, strict=True)
    ]
    return _SiteCharges(table, {() if components is None else (len(components),) for components in entries})

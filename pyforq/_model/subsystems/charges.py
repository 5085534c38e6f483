"""The conserved charge of each level of each subsystem."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..bases.occupations import SPINFUL_PARITIES
from ..checks.arguments import as_list, check_integers, short_repr
from ..core.memory import require_memory
from ..core.numbers import Array
from .selections import Selection

_EXPECTED_CHARGES = "True, or for each subsystem the charge of each of its levels, as in [(1, -1)] * sites"


class Charges(NamedTuple):
    """Of the kept subsystems, by their positions from the left. None stands for a level's own number."""

    tables: dict[int, Array | None]  # (levels, width)
    width: int
    are_tuples: bool

    def of_rows(self, count: int, levels: Callable[[int], Array]) -> Array:
        """(count, width), given the rows' levels at each position."""
        require_memory(24 * count * self.width, f"the charges of {count:,} states")
        total = np.zeros((count, self.width), np.int64)
        for position, table in self.tables.items():
            total += levels(position)[:, None] if table is None else table[levels(position)]
        return total

    def key(self, charge: Array) -> int | tuple[int, ...]:
        return tuple(charge.tolist()) if self.are_tuples else int(charge[0])


def check_charges(charges: Any, part: Selection) -> Charges:
    step = -1 if part.endian == "little" else 1
    if isinstance(charges, bool | np.bool_):
        parities = part.sector.parities if part.sector else False
        sites = parities[::step] if isinstance(parities, tuple) else [()] * len(part.dims)
        return Charges({s: np.c_[[0, 1, 1, 2]] if sites[s] == SPINFUL_PARITIES else None for s in part.keep}, 1, False)
    entries = as_list("charges", charges)
    if entries is None:
        raise TypeError(f"charges must be {_EXPECTED_CHARGES}; got {short_repr(charges)}")
    if len(entries) != len(part.dims):
        raise ValueError(
            f"charges has {len(entries)} entries for {len(part.dims)} subsystems; expected {_EXPECTED_CHARGES}"
        )
    tables = [
        _check_site_charges(site, dim, number)
        for number, (site, dim) in enumerate(zip(entries, part.dims[::step], strict=True))
    ]
    if len(shapes := {shape for _, site_shapes in tables for shape in site_shapes}) > 1 or (0,) in shapes:
        raise ValueError("charges must be all integers, or all tuples of the same length, which is not 0")
    if sum(max(abs(value) for level in table for value in level) for table, _ in tables) >= 2**63:
        raise ValueError("charges can add up to more than 64 bits hold")
    shape, tables = next(iter(shapes), ()), tables[::step]
    return Charges({s: np.array(tables[s][0]) for s in part.keep}, max(shape, default=1), bool(shape))


def _check_site_charges(site: Any, dim: int, number: int) -> tuple[list[tuple[int, ...]], set[tuple[int, ...]]]:
    """Each level's charges, and the shapes that they were given in."""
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
    return table, {() if components is None else (len(components),) for components in entries}

"""Decides whether many subsets of a state in a Space are better traced all at once, and groups them for that."""

from collections import defaultdict
from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from .. import routes
from .dilute import DiluteBasis
from .words import pack

# Fewer subsets do not pay for the tables of a dilute basis.
_MIN_SUBSETS = 24
# Those tables take about 4 bytes for each site of each basis state. This allows 128 MiB.
_MAX_TABLE_SIZE = 2**25
# A state with k occupied sites has 2^k remainders to sort, and each site has one bit of a byte.
_MAX_OCCUPIED = 6
# This many states are looked at first, so that a large basis that is not dilute loses no time.
_SAMPLE_SIZE = 512
# A subset that is traced alone costs as much in calls as this many entries of its matrix do here,
_ENTRIES_PER_CALL = 2**11
# and as much for each entry of the state as this many do.
_ENTRIES_PER_AMPLITUDE = 0.25
# Numbering a remainder costs as much as this many entries.
_ENTRIES_PER_REMAINDER = 4


class _Census(NamedTuple):
    """A census says how dilute a basis is, before its tables are made."""

    vacuum: Array  # the usual level of each site
    max_occupied: int  # the most sites of one state that are not in it
    density: float  # the mean share of the sites that are occupied

    @property
    def nbytes(self) -> int:
        return self.vacuum.nbytes


@routes.DILUTE_BASIS.attempt
def traces_at_once(
    data: StateData, shape: StateShape, system: Selection, subsets: Subsets
) -> Iterator[tuple[list[int], Array]] | None:
    """Return batches of indices of these ascending subsets, each with their reduced states (..., subsets, n, n).

    Return None unless the state is in memory and in a dilute basis, and the subsets are many and small.
    """
    sector = system.sector
    if sector is None or sector.basis is None or len(subsets) < _MIN_SUBSETS or not isinstance(data, np.ndarray):
        return None
    if not shape.has_kets and (
        sector.isometry is not None or shape.operation is not GENERAL or isinstance(data, np.memmap)
    ):
        return None
    size, sites, items, basis = len(sector.basis), len(system.dims), prod(shape.stack), sector.basis
    if size * sites > _MAX_TABLE_SIZE or not 0 < items <= sector.batch_size():
        return None
    dims, endian = system.dims, system.endian
    sample = basis[:: 1 + size // _SAMPLE_SIZE]
    estimate = sector.cached(("sample", dims, endian), lambda: _census(_levels(system, sample)))
    if estimate.max_occupied > _MAX_OCCUPIED:
        return None

    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, subset in enumerate(subsets):
        groups[len(subset), prod([dims[site] for site in subset])].append(index)
    power = 1 if shape.has_kets else 2
    entries = items * sum(len(group) * kept * dimension**power for (kept, dimension), group in groups.items())

    def pays(census: _Census) -> bool:
        occupied = census.max_occupied
        # A remainder has to fit in an integer, with a digit for each particle.
        if occupied > _MAX_OCCUPIED or (sites * max(dims) + 1) ** occupied >= 2**63:
            return False
        cost = size * (entries * census.density + _ENTRIES_PER_REMAINDER * 2**occupied)
        return bool(
            routes.MIN_GAIN * cost <= len(subsets) * (_ENTRIES_PER_CALL + _ENTRIES_PER_AMPLITUDE * items * size)
        )

    if not pays(estimate):
        return None
    census = sector.cached(("census", dims, endian), lambda: _census(_levels(system, basis)))
    if not pays(census):
        return None

    tables = sector.cached(("dilute", dims, endian), lambda: DiluteBasis(system, _levels(system, basis), census.vacuum))
    states = np.asarray(data).reshape(shape.array_shape)
    states = states if sector.isometry is None else sector.isometry.expand(states)
    return (
        (group[batch], reduced)
        for group in groups.values()
        for batch, reduced in tables.reduced_states(states, shape, np.array([subsets[i] for i in group], int))
    )


def _levels(system: Selection, basis: Array) -> Array:
    """Return the level of each site in each state, as (sites, states) with the sites numbered from the left."""
    dtype = np.min_scalar_type(max(system.dims) - 1)
    if basis.ndim == 2:
        return np.ascontiguousarray(basis.T[:: -1 if system.endian == "little" else 1], dtype)
    packed = pack(system.dims, basis, False, system.endian, len(basis))
    return np.array([packed.levels(site).astype(dtype) for site in range(len(system.dims))])


def _census(levels: Array) -> _Census:
    """Return the census of the states with these `levels` (sites, states)."""
    # A level that more than half the states have is their median.
    vacuum = np.sort(levels, kind="stable")[:, levels.shape[1] // 2].copy()
    occupied = (levels != vacuum[:, None]).sum(0)
    return _Census(vacuum, int(occupied.max()), float(occupied.sum()) / levels.size)

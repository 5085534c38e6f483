"""Packs basis states into 64-bit words, with a field of bits for each subsystem, as the kernels take them."""

from collections.abc import Iterable, Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.bases.sectors import Parities
from ..._model.checks.arguments import Endian
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array

# Levels handled at a time, so that the temporary arrays stay in cache.
_BATCH = 2**14


class BitField(NamedTuple):
    """The bits that hold one subsystem's level: `bits` of them, from bit `shift` of word number `word`."""

    word: int
    shift: int
    bits: int

    @property
    def mask(self) -> int:
        return ((1 << self.bits) - 1) << self.shift


class PackedStates(NamedTuple):
    """Basis states as 64-bit words. Subsystems go by their positions from the left, as in a Selection."""

    fields: list[BitField]
    words: Array  # (words, states)
    odd: Array | None  # the same, with the lowest bit of each field for its parity
    filling: int | None = None  # if the states are, in sorted order, all those of qubits with this many ones

    @property
    def nbytes(self) -> int:
        """Return the memory of the arrays that are not views of the basis."""
        return sum({id(a): a.nbytes for a in (self.words, self.odd) if a is not None and a.base is None}.values())

    def mask(self, positions: Iterable[int]) -> Array:
        """Return, for each word, the mask of the bits of these subsystems."""
        masks = [0] * len(self.words)
        for position in positions:
            masks[self.fields[position].word] |= self.fields[position].mask
        return np.array(masks, np.uint64)

    def levels(self, position: int) -> Array:
        """Return the level of one subsystem in each state."""
        word, shift, _ = field = self.fields[position]
        return np.asarray((self.words[word] & np.uint64(field.mask)) >> np.uint64(shift), np.int64)

    def take(self, states: Array) -> "PackedStates":
        """Return just the states at these indices."""
        return PackedStates(
            self.fields, self.words.take(states, 1), None if self.odd is None else self.odd.take(states, 1)
        )


def pack(dims: tuple[int, ...], basis: Array | None, parities: Parities, endian: Endian, size: int) -> PackedStates:
    """Return the basis states packed into words. A `basis` of None stands for all `size` product states.

    `dims` are by position from the left; `basis` and `parities` are in the order that a Space has them.
    """
    if size > MAX_STATES:
        raise ValueError(f"a state with fermions can have at most {MAX_STATES:,} entries; got {size:,}")
    step = -1 if endian == "little" else 1
    parity_tables = [np.array(site, np.uint64) for site in parities[::step]] if isinstance(parities, tuple) else []
    # A site with one level needs no bits, unless that level is odd.
    fields = _fields(
        [max(dim, 1 + int(parity_tables[site][0])) if parity_tables else dim for site, dim in enumerate(dims)]
    )
    width = 1 + max((field.word for field in fields), default=0)
    require_memory((40 + 16 * width) * size, f"the index of {size:,} basis states")
    states = np.arange(size, dtype=np.uint64) if basis is None else basis
    is_packed = states.ndim == 1 and all(dim == 1 << field.bits for dim, field in zip(dims, fields, strict=True))
    words = states.astype(np.uint64, copy=False)[None] if is_packed else np.zeros((width, size), np.uint64)
    odd = np.zeros_like(words) if parity_tables else None
    for start in range(0, size, _BATCH) if odd is not None or not is_packed else ():
        batch = slice(start, start + _BATCH)
        for position, levels in _levels(dims, states[batch] if states.ndim == 1 else states[batch, ::step]):
            word, shift, _ = fields[position]
            if not is_packed:
                words[word, batch] |= levels << np.uint64(shift)
            if odd is not None and fields[position].bits:
                odd[word, batch] |= parity_tables[position].take(levels.view(np.int64)) << np.uint64(shift)
    return PackedStates(fields, words, words if parities is True else odd, _filling(dims, words))


def _filling(dims: tuple[int, ...], words: Array) -> int | None:
    """Return k if the states are all those of qubits with k ones, in ascending or descending order; else None."""
    states, ones = words[0], int(words[0, 0]).bit_count()
    if len(words) > 1 or set(dims) != {2} or len(states) != comb(len(dims), ones):
        return None
    is_sorted = (states[1:] < states[:-1]).all() or (states[1:] > states[:-1]).all()
    return ones if is_sorted and (np.bitwise_count(states) == ones).all() else None


def _fields(dims: list[int]) -> list[BitField]:
    """Return each subsystem's field. They fill from the right, so that for powers of two an index is its own word."""
    fields, word, shift = [], 0, 0
    for dim in reversed(dims):
        bits = (dim - 1).bit_length()
        if shift + bits > 64:
            word, shift = word + 1, 0
        fields.append(BitField(word, shift if bits else 0, bits))
        shift += bits
    return fields[::-1]


def _levels(dims: tuple[int, ...], states: Array) -> Iterator[tuple[int, Array]]:
    """Yield each subsystem's position and its level in each state, from indices (n,) or levels (n, subsystems)."""
    if states.ndim == 2:
        yield from ((position, levels.astype(np.uint64)) for position, levels in enumerate(states.T))
        return
    rest = states.astype(np.uint64)
    for position in reversed(range(len(dims))):
        quotient = rest // np.uint64(dims[position])
        yield position, rest - quotient * np.uint64(dims[position])  # NumPy vectorises // but not %
        rest = quotient

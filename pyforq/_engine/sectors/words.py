"""Basis states packed into 64-bit words, with a field of bits for each subsystem, as the kernels take them."""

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


class Field(NamedTuple):
    word: int
    shift: int
    bits: int

    @property
    def mask(self) -> int:
        return ((1 << self.bits) - 1) << self.shift


class Packed(NamedTuple):
    """Subsystems go by their positions from the left, as in a Selection."""

    fields: list[Field]
    words: Array  # (words, states)
    odd: Array | None  # the same, with the lowest bit of each field for its parity
    filling: int | None = None  # if the states are, in sorted order, all those of qubits with this many ones

    @property
    def nbytes(self) -> int:
        """Of the arrays that are not views of the basis."""
        return sum({id(a): a.nbytes for a in (self.words, self.odd) if a is not None and a.base is None}.values())

    def mask(self, positions: Iterable[int]) -> Array:
        masks = [0] * len(self.words)
        for position in positions:
            masks[self.fields[position].word] |= self.fields[position].mask
        return np.array(masks, np.uint64)

    def levels(self, position: int) -> Array:
        word, shift, _ = field = self.fields[position]
        return np.asarray((self.words[word] & np.uint64(field.mask)) >> np.uint64(shift), np.int64)

    def take(self, states: Array) -> "Packed":
        return Packed(self.fields, self.words.take(states, 1), None if self.odd is None else self.odd.take(states, 1))


def pack(dims: tuple[int, ...], basis: Array | None, parities: Parities, endian: Endian, size: int) -> Packed:
    """`dims` are by position, and `basis` and `parities` as a Space has them. No basis stands for all `size` states."""
    if size > MAX_STATES:
        raise ValueError(f"a state with fermions can have at most {MAX_STATES:,} entries; got {size:,}")
    step = -1 if endian == "little" else 1
    tables = [np.array(site, np.uint64) for site in parities[::step]] if isinstance(parities, tuple) else []
    # A site with one level needs no bits, unless that level is odd.
    fields = _fields([max(dim, 1 + int(tables[site][0])) if tables else dim for site, dim in enumerate(dims)])
    width = 1 + max((field.word for field in fields), default=0)
    require_memory((40 + 16 * width) * size, f"the index of {size:,} basis states")
    states = np.arange(size, dtype=np.uint64) if basis is None else basis
    is_packed = states.ndim == 1 and all(dim == 1 << field.bits for dim, field in zip(dims, fields, strict=True))
    words = states.astype(np.uint64, copy=False)[None] if is_packed else np.zeros((width, size), np.uint64)
    odd = np.zeros_like(words) if tables else None
    for start in range(0, size, _BATCH) if odd is not None or not is_packed else ():
        some = slice(start, start + _BATCH)
        for position, levels in _levels(dims, states[some] if states.ndim == 1 else states[some, ::step]):
            word, shift, _ = fields[position]
            if not is_packed:
                words[word, some] |= levels << np.uint64(shift)
            if odd is not None and fields[position].bits:
                odd[word, some] |= tables[position].take(levels.view(np.int64)) << np.uint64(shift)
    return Packed(fields, words, words if parities is True else odd, _filling(dims, words))


def _filling(dims: tuple[int, ...], words: Array) -> int | None:
    states, ones = words[0], int(words[0, 0]).bit_count()
    if len(words) > 1 or set(dims) != {2} or len(states) != comb(len(dims), ones):
        return None
    is_sorted = (states[1:] < states[:-1]).all() or (states[1:] > states[:-1]).all()
    return ones if is_sorted and (np.bitwise_count(states) == ones).all() else None


def _fields(dims: list[int]) -> list[Field]:
    """From the right, so that an integer is its own word if all dimensions are powers of two."""
    fields, word, shift = [], 0, 0
    for dim in reversed(dims):
        bits = (dim - 1).bit_length()
        if shift + bits > 64:
            word, shift = word + 1, 0
        fields.append(Field(word, shift if bits else 0, bits))
        shift += bits
    return fields[::-1]


def _levels(dims: tuple[int, ...], states: Array) -> Iterator[tuple[int, Array]]:
    if states.ndim == 2:
        yield from ((position, levels.astype(np.uint64)) for position, levels in enumerate(states.T))
        return
    rest = states.astype(np.uint64)
    for position in reversed(range(len(dims))):
        above = rest // np.uint64(dims[position])
        yield position, rest - above * np.uint64(dims[position])  # NumPy vectorises // but not %
        rest = above

"""Define `Sector`, the contents of a Space. A Selection carries it to the engine, which never sees the Space."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple, Protocol, TypeAlias, TypeVar, cast

from ..core.numbers import Array
from .determinants import Strings
from .isometries import Isometry

# False if no level is odd, so that there are no fermions; True if each subsystem is one fermionic mode; otherwise
# the parity of each level of each subsystem.
Parities: TypeAlias = bool | tuple[tuple[int, ...], ...]


class _Sized(Protocol):
    """A value that can be cached reports its size in bytes."""

    @property
    def nbytes(self) -> int: ...


Cached = TypeVar("Cached", bound=_Sized)

# These bound a sector's cache of the index maps of recent cuts. The docstring of Space promises the 256 MiB.
_MAX_CACHED_BYTES = 2**28
_MAX_CACHED_ENTRIES = 512
# A batch of kets expands to at most this many terms, which is 8 MiB of complex numbers, however large the stack is.
_MAX_EXPANDED_TERMS = 2**19
# An isometry's term is an int32 source and a float64 weight.
_BYTES_PER_TERM = 12


class _CacheEntry(NamedTuple):
    """A cached value is stored with its size, which is found only once."""

    value: _Sized
    nbytes: int


class ProductStates(NamedTuple):
    """This lists a sector's product states, with the isometry from a ket's entries to them, if one is needed."""

    basis: Array | None
    isometry: Isometry | None

    @property
    def nbytes(self) -> int:
        """Return the size in bytes of a list of determinants, whose isometry has one real term for each."""
        return 0 if self.basis is None else self.basis.nbytes + _BYTES_PER_TERM * len(self.basis)


@dataclass(frozen=True, eq=False)
class Sector:
    """A sector has the checked arguments of a `Space`. Its subsystems are numbered as the caller numbers them."""

    dims: int | tuple[int, ...]
    basis: Array | None
    parities: Parities
    isometry: Isometry | None = None  # from a state's entries to `basis`, unless they are the same
    strings: Strings | None = None  # for a full CI space, in place of `basis` and `isometry`
    cache: dict[Hashable, _CacheEntry] = field(default_factory=dict)

    @property
    def size(self) -> int | None:
        """Return the length of a ket, or None if the basis is the full one."""
        if self.strings is not None:
            return prod(self.strings.shape)
        if self.isometry is not None:
            return self.isometry.size
        return None if self.basis is None else len(self.basis)

    @property
    def is_product_basis(self) -> bool:
        """Return whether each entry of a state is the amplitude of one listed product state."""
        return self.isometry is None and self.strings is None

    def product_states(self) -> ProductStates:
        """Return the product states and their isometry. A full CI space lists them on demand, and caches them."""
        strings = self.strings
        if strings is None:
            return ProductStates(self.basis, self.isometry)
        return self.cached("listing", lambda: ProductStates(*strings.list_determinants()))

    def batch_size(self) -> int:
        """Return how many kets of a stack to expand into product states in one batch."""
        return sys.maxsize if self.isometry is None else max(1, _MAX_EXPANDED_TERMS // self.isometry.sources.size)

    def __reduce__(self) -> tuple[type["Sector"], tuple[object, ...]]:
        """Leave the cache behind when a sector is sent to Dask's workers."""
        return Sector, (self.dims, self.basis, self.parities, self.isometry, self.strings)

    def cached(self, key: Hashable, compute: Callable[[], Cached]) -> Cached:
        """Return the value for `key`, calling `compute` unless it is cached. The least recently used are evicted.

        Each step on the dictionary is atomic, so threads can share a Space, at worst computing a value twice.
        """
        entry = self.cache.pop(key, None)  # to be put back as the most recent
        if entry is None:
            value = compute()
            entry = _CacheEntry(value, value.nbytes)
        if entry.nbytes <= _MAX_CACHED_BYTES:
            self.cache[key] = entry
            total_bytes = 0
            for age, (other_key, other) in enumerate(reversed(self.cache.copy().items())):
                total_bytes += other.nbytes
                if total_bytes > _MAX_CACHED_BYTES or age >= _MAX_CACHED_ENTRIES:
                    self.cache.pop(other_key, None)
        return cast(Cached, entry.value)

"""What a Space holds. A Selection carries this to the engine, which never sees the Space."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from math import prod
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

from ..core.numbers import Array
from .determinants import Strings
from .isometries import Isometry

Parities: TypeAlias = bool | tuple[tuple[int, ...], ...]


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Cached = TypeVar("Cached", bound=_Sized)

# What a sector remembers of recent cuts.
_MAX_CACHED_BYTES = 2**28
_MAX_CACHED_ENTRIES = 512
_MAX_EXPANDED_TERMS = 2**19


class Listing(NamedTuple):
    basis: Array | None
    isometry: Isometry | None

    @property
    def nbytes(self) -> int:
        return 0 if self.basis is None else self.basis.nbytes + 12 * len(self.basis)


@dataclass(frozen=True, eq=False)
class Sector:
    """Subsystems go by the caller's numbers. The fields are checked forms of the arguments of `Space`."""

    dims: int | tuple[int, ...]
    basis: Array | None
    parities: Parities
    isometry: Isometry | None = None  # from a state's entries to `basis`, unless they are the same
    strings: Strings | None = None  # in the place of both
    cache: dict[Hashable, tuple[Any, int]] = field(default_factory=dict)

    @property
    def size(self) -> int | None:
        """The entries of a ket, or None if the basis is the full one."""
        if self.strings is not None:
            return prod(self.strings.shape)
        if self.isometry is not None:
            return self.isometry.size
        return None if self.basis is None else len(self.basis)

    @property
    def is_plain(self) -> bool:
        """Whether each entry of a state is the amplitude of one listed product state."""
        return self.isometry is None and self.strings is None

    def listing(self) -> Listing:
        strings = self.strings
        if strings is None:
            return Listing(self.basis, self.isometry)
        return self.cached("listing", lambda: Listing(*strings.list_determinants()))

    def kets_at_a_time(self) -> int:
        """A stack is spread over the product states in batches."""
        return sys.maxsize if self.isometry is None else max(1, _MAX_EXPANDED_TERMS // self.isometry.sources.size)

    def cached(self, key: Hashable, compute: Callable[[], Cached]) -> Cached:
        """Each step on the dictionary is atomic, so threads can share a Space, at worst making a value twice."""
        entry = self.cache.pop(key, None) or (value := compute(), value.nbytes)
        if entry[1] <= _MAX_CACHED_BYTES:
            self.cache[key], total = entry, 0
            for age, (other, (_, size_of_other)) in enumerate(reversed(self.cache.copy().items())):
                total += size_of_other
                if total > _MAX_CACHED_BYTES or age >= _MAX_CACHED_ENTRIES:
                    self.cache.pop(other, None)
        return entry[0]

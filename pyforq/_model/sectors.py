"""What a Space holds. A Selection carries this to the engine, which never sees the Space."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, TypeVar

from .numbers import Array

Parities: TypeAlias = bool | tuple[tuple[int, ...], ...]


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


Kept = TypeVar("Kept", bound=_Sized)

# What a sector remembers of recent cuts.
_MOST_REMEMBERED_BYTES = 2**28
_MOST_REMEMBERED = 512


@dataclass(frozen=True, eq=False)
class Sector:
    """Subsystems go by the caller's numbers. The fields are checked forms of the arguments of `Space`."""

    dims: int | tuple[int, ...]
    basis: Array | None
    parities: Parities
    memory: dict[Hashable, tuple[Any, int]] = field(default_factory=dict)

    @property
    def size(self) -> int | None:
        """The entries of a ket, or None if the basis is the full one."""
        return None if self.basis is None else len(self.basis)

    def remembered(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """Each step on the dictionary is atomic, so threads can share a Space, at worst making a value twice."""
        entry = self.memory.pop(key, None) or (made := make(), made.nbytes)
        if entry[1] <= _MOST_REMEMBERED_BYTES:
            self.memory[key], total = entry, 0
            for age, (other, (_, size_of_other)) in enumerate(reversed(self.memory.copy().items())):
                total += size_of_other
                if total > _MOST_REMEMBERED_BYTES or age >= _MOST_REMEMBERED:
                    self.memory.pop(other, None)
        return entry[0]

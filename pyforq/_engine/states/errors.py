"""The error for numbers that are no state. It has the facts, and `_adapters/advice/` adds what to do."""

from typing import NamedTuple

from ..inputs import Input


class Defect(NamedTuple):
    """How far one matrix, or its reduced state, is from being Hermitian and positive."""

    anti_hermitian: float  # the norm of that part
    negative: float  # the moduli of the negative eigenvalues, added up
    dimension: int  # the number of eigenvalues, which tells a reduced state from the whole


class NoStateError(ValueError):
    """One state of a stack has a `defect`, or if that is None, a wrong trace."""

    def __init__(
        self, problem: str, given: Input, at: tuple[int, ...], trace: float, defect: Defect | None = None
    ) -> None:
        super().__init__(problem)
        stack, origin = given.shape.stack, given.origin or (0,) * len(given.shape.stack)
        # A spectrum can have axes of its own, or those of another state's stack. The first state then serves.
        at = at[: len(stack)]
        is_own = len(at) == len(stack) and all(index < length for index, length in zip(at, stack, strict=True))
        self.at = tuple(map(sum, zip(origin, at, strict=True))) if is_own else origin
        self.number, self.trace, self.defect = given.number, trace, defect

    def __reduce__(self) -> tuple[object, ...]:
        return ValueError.__new__, (type(self), *self.args), vars(self)

"""What the driver is asked to do."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..._model.subsystems.selections import Selection
from ..inputs import Input

_Result = TypeVar("_Result")

# A light measure takes no SVD, and makes at most one copy of a matrix. One that only sums a whole state makes none.
Work: TypeAlias = Literal["sums", "light", "heavy"]


class Workload(NamedTuple):
    """What a measure makes of each state, which tells how many states a slice can hold."""

    part: Selection | None = None  # all the subsystems that it looks at together; None for the whole state
    forms_matrix: bool = False  # it forms their matrix even for a ket, which can be the smaller of the two
    work: Work = "heavy"
    keeps_factors: bool = True  # of two kets, which resolve the small eigenvalues that their reduced matrices lose
    decomposes_pairs: bool = True  # a comparison takes a decomposition for each pair, and not only for each state


class Job(NamedTuple):
    """A measure of one state or stack, or a comparison of two that broadcast."""

    formula: Callable[..., object]  # of a State for each input, and then of the `arguments`
    inputs: Sequence[Input]
    part: Selection | None  # the subsystems of those States; None for the whole
    arguments: tuple[object, ...]
    workload: Workload


@np.errstate(all="ignore")
def apply(formula: Callable[..., _Result], *arguments: object) -> _Result:
    """Return a formula's result. Numbers that are not finite give NaN in silence, so no step warns of them."""
    return formula(*arguments)

"""The negative eigenvalues of a mixed state's partial transpose."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.forms import TRANSPOSE, Form
from .._model.selections import Selection
from . import compute, densify
from .spectra import Spectrum, positive_parts, spectrum_of


def positive_part_of(
    data: Any, form: Form, a: Selection, b: Selection, noise: Callable[[int], float]
) -> tuple[Any, Selection, Spectrum]:
    """The state of `a` and `b` as `positive_parts` leaves it, the place of `a` in it, and that function's spectrum.

    A state's own negative eigenvalues would pass for entanglement.
    """
    if form.has_kets or a.kept_size * b.kept_size < a.size:
        joint = a.joined(b)
        data, a = compute(data, form, joint, None, True), a.within(joint)
    positive, spectrum = positive_parts(densify(data), noise(a.size))
    return positive, a, spectrum


def negative_weight(matrices: Any, part: Selection) -> Any:
    transposed = compute(matrices, Form(TRANSPOSE, matrices.shape[:-2], part.size), part)
    return 0 - np.minimum(spectrum_of(transposed).values, 0).sum(-1)

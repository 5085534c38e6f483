"""A repaired state in its eigenbasis, with what is known of the errors of its small eigenvalues."""

from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array, Values
from ..inputs import Input
from ..linalg.eigenvectors import Eigenpairs
from ..linalg.products import scaled_columns
from ..linalg.resolution import rounding_limit
from ..linalg.spectrum import Spectrum
from ..linalg.svd import suits_trace_norms
from ..sectors.matrices import nonzero_mask
from .form import Form

# With fewer of its columns in use, a factor is worth copying without the others. The kernel for stacks skips
# columns of zeros, and gains only if most are.
_MIN_USED_SHARE, _MIN_USED_SHARE_IN_STACK = 0.75, 0.25


class Eigensystem(NamedTuple):
    """The arrays (..., n) run through all blocks of a form, and are divided by the state's total."""

    vectors: list[Array]  # for each block
    values: Array  # not negative, and without what is only rounding error
    roots: Array  # their square roots, which outlast values that underflow
    root_floor: Array  # the square root of each value's estimated error
    is_zero: Array  # the directions outside the support
    discarded: Values  # the weight in those directions, or below zero


def without_noise(given: Input, form: Form, pairs: list[Eigenpairs], spectrum: Spectrum, total: Values) -> Eigensystem:
    """Return the eigensystem that has these eigenpairs in its blocks, and whose joint spectrum has been validated."""
    root_floor, is_zero, is_noise = map(form.join, zip(*(pair.resolution for pair in pairs), strict=True))
    vectors, total = [pair.vectors for pair in pairs], np.asarray(total)[..., None]
    values, roots, discarded = spectrum.values, spectrum.resolved_roots, np.zeros(())
    if is_noise.any() or not (values > 0).all():
        # A solver's noise can be far above rounding. Its positive eigenvalues are then part of the repaired state.
        rounding = rounding_limit(values, given.epsilon, max(block.shape[-2] for block in vectors))
        is_dropped = is_noise & (values <= rounding)
        values, roots = np.where(is_dropped, 0, np.maximum(values, 0)), np.where(is_dropped, 0, roots)
        total = total if not given.options.validate else values.sum(-1, keepdims=True)
        total = total + (total == 0)
        discarded = np.where(is_zero | (spectrum.values < 0), abs(spectrum.values), 0).sum(-1) / total[..., 0]
    norm = np.sqrt(total)
    return Eigensystem(vectors, values / total, roots / norm, root_floor / norm, is_zero, discarded)


def scaled_vectors(form: Form, system: Eigensystem) -> list[Array]:
    """Return the factor V √Λ of each block, and overwrite the system's vectors. Columns of zeros may be left out."""
    factors = []
    for vectors, values in zip(system.vectors, form.split(system.values, system.vectors), strict=True):
        is_used = nonzero_mask(values, 1)
        is_used[-1] = True
        if is_used.mean() < (_MIN_USED_SHARE_IN_STACK if suits_trace_norms(vectors) else _MIN_USED_SHARE):
            vectors, values = vectors.mT[..., is_used, :].mT, values[..., is_used]
        factors.append(scaled_columns(vectors, np.sqrt(values)))
    return factors

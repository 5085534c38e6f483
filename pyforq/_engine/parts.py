"""The spectrum of a state's part, by the cheapest way that its form and storage allow."""

from typing import Any

import numpy as np

from .._model.forms import Form
from .._model.memory import require_memory
from .._model.numbers import Array, double_type
from .._model.selections import Selection
from . import compute, densify, extension
from .spectra import Spectrum, spectrum_of, spectrum_of_product

# Roots of M M†'s eigenvalues are good to 1e-11 of the largest while the least is above this fraction of it.
_WELL_CONDITIONED = 1e-9


def spectrum_of_part(data: Any, form: Form, selection: Selection, order: float = 1) -> Spectrum:
    """Eigenvalues of the reduced state, as accurate as a Rényi entropy of this order needs them."""
    if not form.has_kets:
        is_whole = selection.kept_size == selection.size
        return spectrum_of(densify(data if is_whole else compute(data, form, selection, None, True)))
    spectrum = spectrum_of_product(_smaller_reduced_state(data, form, selection))
    if order < 1 and extension.survey(*spectrum)[3] < _WELL_CONDITIONED:
        return Spectrum.of_values(singular_values(data, form, selection) ** 2)
    return spectrum


def purity_of_part(data: Any, form: Form, selection: Selection) -> tuple[Array, Array]:
    """Tr ρ²/(Tr ρ)² and Tr ρ of a ket's reduced state, with no eigenvalues."""
    reduced = _smaller_reduced_state(data, form, selection)
    trace = np.asarray(np.trace(reduced, 0, -2, -1).real)
    reals = reduced.view(float).reshape(*form.stack, reduced.shape[-1] ** 2 * (reduced.itemsize // 8))
    with np.errstate(all="ignore"):
        reals /= trace[..., None]
        return np.vecdot(reals, reals), trace


def _smaller_reduced_state(data: Any, form: Form, selection: Selection) -> Array:
    """Both sides of a ket have the same eigenvalues, but for zeros."""
    if selection.kept_size**2 > selection.size:
        selection = selection.complement()
    return densify(compute(data, form, selection, None, True)).reshape(
        *form.stack, selection.kept_size, selection.kept_size
    )


def singular_values(data: Any, form: Form, selection: Selection) -> Array:
    """Of kets as (kept, traced) matrices, falling; all NaN for a ket that is not finite."""
    require_memory(3 * np.prod(form.shape, dtype=object) * double_type(data.dtype).itemsize, "a Schmidt decomposition")
    order = [s for s in (*selection.keep, *selection.complement().keep) if selection.dims[s] > 1]
    tensor = densify(data).reshape(-1, *(selection.dims[s] for s in sorted(order)))
    tensor = tensor.transpose(0, *(1 + sorted(order).index(s) for s in order))
    matrices = np.array(tensor, double_type(data.dtype), order="C")
    return _singular_values(matrices.reshape(*form.stack, selection.kept_size, selection.size // selection.kept_size))


def _singular_values(matrices: Array) -> Array:
    """The matrices are ours to change."""
    broken = ~np.isfinite(matrices).all((-2, -1))
    matrices[broken] = 0
    values = np.linalg.svd(matrices.mT if matrices.shape[-2] <= matrices.shape[-1] else matrices, compute_uv=False)
    values[broken] = np.nan
    return values

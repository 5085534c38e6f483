"""The spectrum of a cut. Each function takes `tol` and `normalize` as `entropy` does."""

from typing import Any

import numpy as np

from .._adapters.measuring import measure
from .._adapters.reading.for_measures import read_charged, read_kets, read_selected
from .._engine.measures.entanglement_spectrum import entanglement_spectrum as eigenvalues_of_part
from .._engine.measures.entanglement_spectrum import entanglement_spectrum_by_charge as eigenvalues_by_charge
from .._engine.measures.schmidt import SchmidtDecomposition
from .._engine.measures.schmidt import schmidt_decomposition as decomposition_of
from .._engine.measures.schmidt import schmidt_values as schmidt_values_of
from .._engine.spectra.validation import State
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, Mask, check_integer
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options
from .._model.subsystems.selections import Selection


def entanglement_spectrum(
    state: Any,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    charges: Any = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """The eigenvalues of the reduced state of a ket or a mixed state, falling, one for each kept state.

    If those are over 65,536 for a sparse state or a restricted basis, the zeros that the basis implies are left out.

    Parameters
    ----------
    charges
        Gives a dict from each charge of the kept part to its eigenvalues. True counts particles: a level's charge is
        its number, and a spinful site's is its number of electrons. Otherwise list, for each subsystem, the charge of
        each of its levels, as an integer or a tuple of them. A reduced state that mixes charges by more than `tol`
        is refused.

    Examples
    --------
    >>> pyforq.entanglement_spectrum([0, 0.6, 0.8, 0], 2, keep=0)
    array([0.64, 0.36])
    >>> pyforq.entanglement_spectrum([0, 0.6, 0.8, 0], 2, keep=0, charges=True)
    {0: array([0.36]), 1: array([0.64])}
    """
    options, selection = check_validation_options(tol, normalize), (dims, ssys, keep, trace_out, endian)
    if charges is None or (isinstance(charges, bool | np.bool_) and not charges):
        return measure(eigenvalues_of_part, state, options, read_selected, *selection)
    return measure(eigenvalues_by_charge, state, options, read_charged, charges, *selection)


def schmidt_values(
    psi: Any,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """The singular values of a ket across a cut, falling, as many as the smaller side has states.

    If that is over 65,536 for a sparse ket or a restricted basis, the zeros that the basis implies are left out.

    Their squares are the reduced state's eigenvalues, but they come from an SVD, so 1e-11 beside 1 survives.
    The arguments are those of `entanglement_entropy`.

    >>> pyforq.schmidt_values([0.6, 0, 0, 0.8], 2, keep=0)
    array([0.8, 0.6])
    """
    options = check_validation_options(tol, normalize)
    return measure(schmidt_values_of, psi, options, read_kets, dims, ssys, keep, trace_out, endian)


def schmidt_decomposition(
    psi: Any,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    rank: Integer | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> SchmidtDecomposition:
    """The Schmidt values of a ket, falling, with their vectors in the full product bases of the two sides.

    `rank` asks for at most that many, the leading ones. The other arguments are those of `entanglement_entropy`.

    >>> values, kept, traced = pyforq.schmidt_decomposition([0, 0.6, 0.8, 0], 2, keep=0, rank=1)
    >>> (kept * values) @ traced.T + 0
    array([[0. , 0. ],
           [0.8, 0. ]])
    """
    options, most = (
        check_validation_options(tol, normalize),
        None if rank is None else check_integer("rank", rank, least=1),
    )

    def formula(state: State, selection: Selection) -> SchmidtDecomposition:
        return decomposition_of(state, selection, most)

    found: SchmidtDecomposition = measure(formula, psi, options, read_kets, dims, ssys, keep, trace_out, endian)
    return found

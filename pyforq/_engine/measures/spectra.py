"""The spectrum of a cut as a result in itself."""

from math import prod

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from ..._model.subsystems.charges import Charges
from ..linalg.spectrum import descending
from ..spectra import schmidt
from ..spectra.charges import charges_at, unique_rows
from ..spectra.cut_kets import padded_length
from ..states.state import State


def entanglement_spectrum(rho: State) -> Array:
    """Return the eigenvalues, descending."""
    count = _spectrum_length(rho)
    return descending(rho.at_most(1, rho.eigenvalues()), count)


def entanglement_spectrum_by_charge(rho: State, charges: Charges) -> dict[int | tuple[int, ...], Array]:
    """Return the descending eigenvalues of each charge, with zeros up to the number of basis states that have it."""
    count, rho = _spectrum_length(rho), rho.reduced(rho.system.keep)
    values, of_values = rho.eigenvalues_and_charges(charges)
    distinct, inverse = unique_rows(np.concatenate([of_values, charges_at(np.arange(count), rho.system, charges)]))
    value_charges, basis_charges = np.split(inverse, [values.shape[-1]])
    members = np.split(np.argsort(value_charges), np.cumsum(np.bincount(value_charges, minlength=len(distinct)))[:-1])
    lengths, values = np.bincount(basis_charges, minlength=len(distinct)).tolist(), rho.at_most(1, values)
    return {
        charges.key(charge): descending(values[..., indices], length)
        for charge, indices, length in zip(distinct, members, lengths, strict=True)
    }


def schmidt_values(psi: State) -> Array:
    """Return the singular values of a ket as a (kept, traced) matrix, descending."""
    return psi.at_most(1, psi.roots_as_meant(schmidt.schmidt_values(psi.given, psi.system)))


def schmidt_decomposition(psi: State, rank: int | None) -> schmidt.SchmidtDecomposition:
    """Return up to `rank` of those values, with their vectors."""
    values, kept, traced = schmidt.schmidt_decomposition(psi.given, psi.system, rank)
    values = psi.at_most(1, psi.roots_as_meant(values))[..., : kept.shape[-1]]
    return schmidt.SchmidtDecomposition(values, kept, traced)


def _spectrum_length(rho: State) -> int:
    """Return the length to pad a spectrum to. Raise MemoryError if the spectra would not fit."""
    count = padded_length(rho.dimension, rho.given.data, rho.given.shape, rho.system)
    require_memory(8 * count * prod(rho.stack), f"a spectrum of {count:,} values for each state")
    return count

"""Find the product states of a QuSpin basis with symmetry blocks, and the isometry that maps its kets to them."""

from importlib import import_module
from typing import cast

import numpy as np

from ...core.numbers import Array
from ..isometries import Isometry
from ..occupations import to_occupations
from .chains import generators_1d, vectors_1d
from .general import MAX_PROJECTOR_ROWS, generators_general, representatives, vectors_general
from .orbits import find_conflicts
from .protocols import Basis1d, GeneralBasis, QuSpinBasis

# The most that an entry of P†P may differ from the identity's: far above rounding, and far below a wrong weight.
_MAX_ISOMETRY_ERROR = 1e-9


def product_states(basis: QuSpinBasis) -> tuple[Array, Isometry] | None:
    """Return the product states in the basis's orbits and the isometry to them, or None if it has no symmetries."""
    is_1d = isinstance(basis, import_module("quspin.basis").base_1d.basis_1d)
    chain, general = cast(Basis1d, basis), cast(GeneralBasis, basis)
    generators = generators_1d(chain) if is_1d else generators_general(general)
    if not generators:
        return None
    vectors = vectors_1d(chain, generators) if is_1d else vectors_general(general, generators)
    if not (error := vectors.isometry_error(int(basis.Ns))) <= _MAX_ISOMETRY_ERROR:
        conflicts = find_conflicts(chain._basis if is_1d else representatives(general), generators)
        raise _not_orthonormal_error(basis, error, conflicts)
    states, levels, sites = vectors.states, int(basis.sps), int(basis.N)
    if states.ndim == 1:
        states = states if states.dtype == object else states.astype(np.uint64, copy=False)
        # A stored Space has occupations from this size on, and one that is read now should have the same form.
        states = states if levels**sites <= MAX_PROJECTOR_ROWS else to_occupations(states, levels, sites)
    return states, Isometry.from_entries(int(basis.Ns), vectors.rows, vectors.sources, vectors.weights)


def _not_orthonormal_error(basis: QuSpinBasis, error: float, conflicts: dict[str, str]) -> ValueError:
    """Return the error for a basis whose vectors are not orthonormal, with the blocks to drop if any are to blame."""
    message = (
        f"QuSpin's projector for this basis is at fault: P†P is off the identity by {error:.3g}, so the vectors of the "
        f"{type(basis).__name__} are not orthonormal"
    )
    if conflicts:
        reasons = ", and ".join(f"{name} {reason}" for name, reason in conflicts.items())
        message += f". The block {reasons}; make the basis without {' and '.join(conflicts)}, and find the state again"
    return ValueError(message)

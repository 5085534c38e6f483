"""Find the basis vectors of QuSpin's general bases, of which a `user_basis` is one."""

import ctypes
from collections.abc import Callable
from typing import TypeGuard

import numpy as np

from ...core.numbers import Array
from ..occupations import to_occupations
from .orbits import Generator, Step, orbit_terms
from .protocols import CompiledMap, GeneralBasis, UserBasis
from .site_maps import site_map_step
from .states import integer_states
from .superpositions import Superpositions, collect_orbits, collect_terms

# The rows of `get_proj` are numbered in the full product basis, with signed 64-bit integers.
MAX_PROJECTOR_ROWS = 2**63 - 1


def generators_general(basis: GeneralBasis) -> list[Generator]:
    """Return the basis's symmetries in the order in which they act. Their steps take `representatives(basis)`."""
    if not len(basis._pers):
        return []
    if _is_user_basis(basis):
        names = list(basis.blocks)
        steps = [_user_step(*pair, int(basis.N)) for pair in zip(basis.map_funcs, basis.map_args, strict=True)]
    else:
        # QuSpin leaves identities out of its list of maps, but not out of the blocks.
        name_of = {site_map.tobytes(): name for name, site_map in basis._maps_dict.items()}
        names = [name_of[site_map.tobytes()] for site_map in basis._maps]
        steps = [site_map_step(site_map, int(basis.sps), bool(basis.noncommuting_bits)) for site_map in basis._maps]
    return list(map(Generator, names, steps, basis._pers.tolist(), (-basis._qs).tolist()))


def representatives(basis: GeneralBasis) -> Array:
    """Return one state of each orbit: integers for a user's maps, and occupations for maps of sites."""
    states = integer_states(basis)
    return states if _is_user_basis(basis) else to_occupations(states, int(basis.sps), int(basis.N))


def vectors_general(basis: GeneralBasis, generators: list[Generator]) -> Superpositions:
    """Return the basis's vectors, with QuSpin's own norms, which its operators use too."""
    if int(basis.sps) ** int(basis.N) <= MAX_PROJECTOR_ROWS:
        return _projector_columns(basis)
    images, weights = orbit_terms(representatives(basis), generators)
    weights /= np.sqrt(basis._n.astype(float) * weights.shape[1])[:, None]
    return collect_orbits(images, weights)


def _projector_columns(basis: GeneralBasis) -> Superpositions:
    """Return the columns of `get_proj`, which calls compiled maps. It is stored by columns, so empty rows are free.

    `get_proj` moves the states in place, so it is called on a twin that has its own. `copy.copy` would not do for that:
    a basis of bosons prints all its attributes when it is copied.
    """
    twin = object.__new__(type(basis))
    vars(twin).update(vars(basis), _basis=basis._basis.copy())
    is_real = not np.any(2 * basis._qs % basis._pers)
    try:
        matrix = twin.get_proj(np.float64 if is_real else np.complex128).tocoo()
    except TypeError:  # with a large quantum number, rounding makes a real phase look complex
        twin._basis = basis._basis.copy()
        matrix = twin.get_proj(np.complex128).tocoo()
    # QuSpin lists the full basis in descending order.
    return collect_terms(np.uint64(matrix.shape[0] - 1) - matrix.row.astype(np.uint64), matrix.col, matrix.data)


def _is_user_basis(basis: GeneralBasis) -> TypeGuard[UserBasis]:
    """Return whether the basis's symmetries are the user's compiled functions."""
    return hasattr(basis, "map_funcs")


def _user_step(function: CompiledMap, arguments: Array, sites: int) -> Step:
    """Return the step that calls a user's map, whose signature is (state, sites, *sign, *arguments), on each state."""
    word, arguments = np.ctypeslib.as_ctypes_type(arguments.dtype), arguments.copy()
    signature = ctypes.PYFUNCTYPE(word, word, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
    call: Callable[[int, int, int, int], int] = signature(function.address)

    def step(states: Array, signs: Array) -> None:
        factors = np.ones(len(states), np.int8)
        first_factor, address = factors.ctypes.data, arguments.ctypes.data
        states[:] = [call(state, sites, first_factor + i, address) for i, state in enumerate(states.tolist())]
        signs *= factors

    return step

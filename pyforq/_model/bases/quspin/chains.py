"""Find the basis vectors of QuSpin's 1d bases from their symmetries.

Their `get_proj` is of no use. It moves the basis's own states in place, overflows at 32 bits, and has wrong norms for
some momenta with a reflection. So only QuSpin's operations on bits are used, on copies.
"""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from ...core.numbers import Array
from .orbits import Generator, Step, orbit_terms
from .protocols import Basis1d
from .superpositions import Superpositions, collect_orbits

# Besides kblock, a 1d basis applies the first of these sets of blocks that it has, and ignores any others.
_BLOCKS_WITH_MOMENTUM = ("p z", "zA zB", "pz", "p", "z", "zA", "zB", "")
_BLOCKS_WITHOUT_MOMENTUM = ("p z", "zA zB", "p", "z", "zA", "zB", "pz", "")


def generators_1d(basis: Basis1d) -> list[Generator]:
    """Return the symmetries that the basis applies, with the translation first.

    QuSpin's own operations are used even where they lose the fermions' signs, on exactly 32 or 64 sites, since they
    define what the entries of a ket mean.
    """
    blocks, sites, bits, parameters = basis._blocks_1d, basis.L, basis._bitops, basis._pars.copy()
    generators = []
    if (momentum := blocks.get("kblock")) is not None:
        cell = blocks["a"] or 1

        def translate(states: Array, signs: Array) -> None:
            bits.py_shift(states, cell, sites, parameters, signs)

        generators.append(Generator("kblock", translate, sites // cell, momentum))

    def involution(name: str) -> Step:
        operations: list[Callable[[Array, int, Array, Array], None]] = [bits.py_fliplr] if "p" in name else []
        if "z" in name:
            operations.append(getattr(bits, f"py_flip_sublat_{name[1]}" if name[-1] in "AB" else "py_flip_all"))

        def step(states: Array, signs: Array) -> None:
            for operation in operations:
                operation(states, sites, parameters, signs)

        return step

    choices = map(str.split, _BLOCKS_WITHOUT_MOMENTUM if momentum is None else _BLOCKS_WITH_MOMENTUM)
    for name in next(names for names in choices if all(blocks.get(f"{name}block") is not None for name in names)):
        keyword = f"{name}block".replace("z", _inversion_letter(basis))
        generators.append(Generator(keyword, involution(name), 2, int(blocks[f"{name}block"] == -1)))
    return generators


def _inversion_letter(basis: Basis1d) -> str:
    """Return the letter that stands for the spins' "z" in the keywords of this basis."""
    library = import_module("quspin.basis")
    if isinstance(basis, library.spinful_fermion_basis_1d):
        return "s"
    return "c" if isinstance(basis, library.boson_basis_1d) else "z"


def vectors_1d(basis: Basis1d, generators: list[Generator]) -> Superpositions:
    """Return the basis's vectors, normalized. One whose terms all cancel is left empty."""
    images, weights = orbit_terms(basis._basis, generators)
    if np.iscomplexobj(weights) and any(generator.name.startswith("p") for generator in generators):
        # A reflection mixes k with −k, so the vectors are standing waves: a cosine, or for a negative period a sine.
        weights = np.where(basis._N[:, None] > 0, weights.real, -weights.imag)
    vectors = collect_orbits(images, weights)
    norms = np.sqrt(vectors.squared_norms(basis.Ns))
    return vectors._replace(weights=vectors.weights * (1 / np.where(norms, norms, 1))[vectors.sources])

"""Lists the seeded calls that a cross-check makes, each with the answer that the definition gives."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._model.core.numbers import Array
from . import _definition as definition
from ._calls import Argument

_SEED = 1750005
_DIMS = (2, 3, 2, 2, 3, 2)  # unequal, so that a confusion of subsystems shows
_PARTIES = ((2, 3, 4), (3, 2, 2), (5, 4, 3))


class Case(NamedTuple):
    """One call of a LibForQ routine, with its right answer."""

    routine: str
    inputs: tuple[Argument, ...]  # in LibForQ's order
    expected: Array
    label: str
    mask: tuple[int, ...] | None = None
    is_singular: bool = False  # a two-qubit state that is not of full rank

    @property
    def has_faulty_mask(self) -> bool:
        """Return whether LibForQ at commit 8cdab6e is known to be wrong on this mask."""
        mask = self.mask
        if mask is None:
            return False
        is_faulty = not any(mask) if self.routine == "partial_transpose" else mask[0] == mask[-1] == 0
        return is_faulty or len(mask) == 1 or mask == (1, 1)

    def is_known_fault(self, answer: Array | None) -> bool:
        """Return whether a wrong answer is a known fault. On a state of low rank, only the answer 0 is."""
        return self.has_faulty_mask or (self.is_singular and answer is not None and bool(answer == 0))


def masked_case(routine: str, rho: Array, dims: Sequence[int], mask: Sequence[int]) -> Case:
    """Return the case for `partial_trace` or `partial_trace_he` with this matrix and mask."""
    if not dims:
        raise ValueError("LibForQ needs at least one subsystem; give dims=[1]")
    expected = _traced(routine, rho, dims, mask)
    inputs = (rho, len(rho), list(dims), len(dims), list(mask), len(expected))
    return Case(routine, inputs, expected, _mask_label(mask), tuple(mask))


def _mask_label(mask: Sequence[int]) -> str:
    return "mask " + " ".join(map(str, mask))


def all_cases() -> Iterator[Case]:
    """Yield the cases for all routines, the same on every run."""
    rng = np.random.default_rng(_SEED)
    yield from _partial_traces(rng)
    yield from _measures(rng)
    yield from _models(rng)
    yield from _partial_transposes(rng)
    yield from _correlations(rng)
    yield from _two_qubits(rng)


def _traced(routine: str, rho: Array, dims: Sequence[int], mask: Sequence[int]) -> Array:
    """Return the partial trace by the definition; for a routine ending in _he, from the upper triangle."""
    return definition.partial_trace(definition.from_upper_triangle(rho) if routine.endswith("_he") else rho, dims, mask)


def _case(routine: str, inputs: tuple[Argument, ...], expected: ArrayLike) -> Case:
    """Return a case that is labelled by its inputs, with an ellipsis for each array."""
    label = ", ".join("…" if isinstance(value, np.ndarray) else repr(value) for value in inputs)
    return Case(routine, inputs, np.asarray(expected), f"({label})")


def _random(rng: np.random.Generator, *shape: int) -> Array:
    """Return complex Gaussian numbers."""
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def _random_state(rng: np.random.Generator, d: int) -> Array:
    """Return a random density matrix of full rank, exactly Hermitian."""
    factor = _random(rng, d, d)
    rho: Array = factor @ factor.conj().T / np.vdot(factor, factor).real
    return definition.from_upper_triangle(rho)


def _partial_traces(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases for the partial traces: every mask of up to six subsystems, and two and three parties."""
    for suffix in ("", "_he"):

        def operator(dims: Sequence[int], hermitian: bool = bool(suffix)) -> Array:
            return _random_state(rng, prod(dims)) if hermitian else _random(rng, prod(dims), prod(dims))

        for count in range(1, len(_DIMS) + 1):
            rho = operator(_DIMS[:count])
            for mask in product((0, 1), repeat=count):
                yield masked_case("partial_trace" + suffix, rho, _DIMS[:count], mask)
        for name, mask in (("a", (0, 1)), ("b", (1, 0)), ("3", (1, 0, 1))):
            for sizes in _PARTIES:
                dims, routine = sizes[: len(mask)], f"partial_trace_{name}{suffix}"
                rho = operator(dims)
                yield _case(routine, (rho, *dims), _traced(routine, rho, dims, mask))


def _measures(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases for the Gell-Mann matrices, Bloch vectors, coherence, purity and entropies."""
    for d in (2, 3, 4):
        rho, generators = _random_state(rng, d), definition.generators(d)
        for name, generator in generators.items():
            yield _case("gellmann", (d, *name), generator)
        yield _case("bloch_vector_gellmann", (d, rho), [d / 2 * np.trace(g @ rho).real for g in generators.values()])
        yield _case("coh_l1n", (d, rho), np.abs(rho - np.diag(rho.diagonal())).sum())
        yield _case("purity", (d, rho), np.trace(rho @ rho).real)
        yield _case("neumann", (d, rho), definition.entropy(rho))
    for dims in ((2, 2), (2, 3), (4, 3)):
        rho, psi = _random_state(rng, prod(dims)), _random(rng, prod(dims))
        psi /= np.linalg.norm(psi)
        rho_a, rho_b = (definition.partial_trace(rho, dims, mask) for mask in ((1, 0), (0, 1)))
        yield _case("bloch_reduce", (rho, *dims), rho_b)
        information = definition.entropy(rho_a) + definition.entropy(rho_b) - definition.entropy(rho)
        yield _case("mutual_information", (*dims, rho), information)
        for party, mask in (("a", (1, 0)), ("b", (0, 1))):
            reduced = definition.partial_trace(np.outer(psi, psi.conj()), dims, mask)
            yield _case("eentropy", (psi, len(psi), *dims, party), definition.entropy(reduced))


def _models(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases for the Ising chain and thermal states."""
    for spins, field in ((2, 0.5), (3, 1.25), (5, 0.3)):
        yield _case("ising_1d", (spins, field), definition.ising(spins, field))
    for d, temperature in product((2, 6), (0.0, 0.3, 5.0)):
        hamiltonian = definition.from_upper_triangle(_random(rng, d, d))
        yield _case("state_thermal", (temperature, hamiltonian, d), definition.thermal_state(temperature, hamiltonian))


def _partial_transposes(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases for the partial transposes: every mask of up to six subsystems, and two and three parties."""
    for count in range(1, len(_DIMS) + 1):
        dims = _DIMS[:count]
        rho = _random(rng, prod(dims), prod(dims))
        for mask in product((0, 1), repeat=count):
            inputs, expected = (
                (len(rho), rho, count, list(dims), list(mask)),
                definition.partial_transpose(rho, dims, mask),
            )
            yield Case("partial_transpose", inputs, expected, _mask_label(mask), mask)
    for (name, mask), sizes in product((("a", (0, 1)), ("b", (1, 0)), ("3", (1, 0, 1))), _PARTIES):
        dims = sizes[: len(mask)]
        rho = _random(rng, prod(dims), prod(dims))
        yield _case(f"partial_transpose_{name}", (*dims, rho), definition.partial_transpose(rho, dims, mask))


def _correlations(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases for the negativities, the correlation matrix, Shannon's entropy and `coh_re`."""
    for da, db in ((2, 2), (2, 3), (4, 3)):
        d = da * db
        rho = _random_state(rng, d)
        transposed, diagonal = definition.partial_transpose(rho, (da, db), (0, 1)), rho.diagonal().real
        norm, diagonal_entropy = np.linalg.norm(transposed, "nuc"), definition.entropy(np.diag(diagonal))
        yield _case("negativity", (d, transposed), (norm - 1) / 2)
        yield _case("log_negativity", (d, transposed), np.log2(norm))
        yield _case("corrmat_gellmann", (da, db, rho), d / 4 * definition.correlations(rho, da, db))
        yield _case("shannon", (d, diagonal), diagonal_entropy)
        yield _case("coh_re", (d, rho), diagonal_entropy - definition.entropy(rho))


def _two_qubits(rng: np.random.Generator) -> Iterator[Case]:
    """Yield cases for the concurrence, the entanglement of formation and the CHSH value, at every rank."""
    bell = np.array([[1], [0], [0], [1]], complex)
    factors = {"a Bell state": bell}
    for rank, number in product(range(1, 5), (1, 2, 3)):
        # Leaning on a Bell state makes each of them entangled, so that a 0 is wrong.
        factors[f"state {number} of rank {rank}"] = _random(rng, 4, rank) + 5 * bell * (np.arange(rank) == 0)
    for label, factor in factors.items():
        factor = factor / np.linalg.norm(factor)
        rho, concurrence = definition.from_upper_triangle(factor @ factor.conj().T), definition.concurrence(factor)
        larger = (1 + np.sqrt(1 - concurrence**2)) / 2
        formation = definition.entropy(np.diag([larger, 1 - larger]))
        for routine, value in (("concurrence_2qb", concurrence), ("eof_2qb", formation)):
            yield Case(routine, (rho,), np.asarray(value), label, is_singular=factor.shape[1] < 4)
        singular_values = np.linalg.svd(definition.correlations(rho, 2, 2), compute_uv=False)
        yield Case("chsh_2qb", (rho,), np.asarray(2 * np.hypot(*singular_values[:2])), label)

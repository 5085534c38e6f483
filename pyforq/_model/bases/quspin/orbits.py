"""Move basis states through a group of symmetries, and find the generators that do not fit together."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.memory import require_memory
from ...core.numbers import Array

# A step replaces states by their images, and multiplies their int8 signs by those of the exchanged fermions, in place.
Step: TypeAlias = Callable[[Array, Array], None]

# Besides its state, a term has a complex weight and a few 64-bit indices, each held twice while the terms are sorted.
_BYTES_PER_TERM = 80


class Generator(NamedTuple):
    """A symmetry g stands for the sum of exp(2πi charge r / period) gʳ over the powers r below its period."""

    name: str
    step: Step
    period: int
    charge: int

    def phases(self) -> Array:
        """Return the phase of each power, exactly and in real numbers if all are ±1."""
        turns: Array = self.charge % self.period * np.arange(self.period) % self.period
        if 2 * self.charge % self.period == 0:
            return np.where(turns, -1.0, 1.0)
        return np.exp(2j * np.pi / self.period * turns)


def orbit_terms(representatives: Array, generators: Sequence[Generator]) -> tuple[Array, Array]:
    """Return the image of each representative under each element of the group, and its weight, of modulus 1.

    Both have the shape (representatives, elements), and occupations have their sites after that. The first generator
    acts first. The representatives are left as they are.
    """
    count, order = len(representatives), prod(generator.period for generator in generators)
    require_memory(order * (3 * representatives.nbytes + _BYTES_PER_TERM * count), f"the orbits of {count:,} states")
    images = np.empty((count, order, *representatives.shape[1:]), representatives.dtype)
    image_signs = np.empty((count, order), np.int8)
    states, signs = representatives.copy(), np.ones(count, np.int8)
    for element, _ in enumerate(_walk(states, signs, generators)):
        images[:, element], image_signs[:, element] = states, signs
    phases = np.array([prod(factors) for factors in product(*(generator.phases() for generator in generators))])
    return images, image_signs * phases


def _walk(states: Array, signs: Array, generators: Sequence[Generator]) -> Iterator[None]:
    """Move the states in place through all products of the generators' powers, and pause at each."""
    if not generators:
        yield
        return
    for _ in range(generators[0].period):
        yield from _walk(states, signs, generators[1:])
        generators[0].step(states, signs)


def find_conflicts(states: Array, generators: Sequence[Generator]) -> dict[str, str]:
    """Return the generators to drop so that the rest form an abelian group on the states, each with the reason.

    Those of longer period are kept first, since they shrink a basis most.
    """
    kept: list[Generator] = []
    conflicts = {}
    for generator in sorted(generators, key=lambda generator: -generator.period):
        step = generator.step
        rivals = [other.name for other in kept if not _act_alike(states, [step, other.step], [other.step, step])]
        if not _act_alike(states, [step] * generator.period, []):
            conflicts[generator.name] = f"is not the identity after its period of {generator.period}"
        elif rivals:
            conflicts[generator.name] = f"does not commute with {rivals[0]}"
        else:
            kept.append(generator)
    return conflicts


def _act_alike(states: Array, first: Sequence[Step], second: Sequence[Step]) -> bool:
    """Return whether two sequences of steps give the states the same images and signs."""
    results = [(states.copy(), np.ones(len(states), np.int8)) for _ in range(2)]
    for steps, (images, signs) in zip((first, second), results, strict=True):
        for step in steps:
            step(images, signs)
    return all(map(np.array_equal, *results))

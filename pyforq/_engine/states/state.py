"""`State`, the density matrix that a formula is given."""

from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from math import prod
from typing import Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from ..._model.checks.options import Orders
from ..._model.core.codes import SolverOutput
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import WeightedKets
from ..._model.subsystems.charges import Charges
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets
from ..inputs import Input, traces_of
from ..linalg.hermitian import hermitian_parts
from ..linalg.kernels import Inspection
from ..linalg.spectrum import EntropyTerms, Spectrum, inspection_of_trace, join_blocks
from .eigensystems import Eigensystem, scaled_vectors, without_noise
from .form import Form
from .kets import CutKets
from .matrix import Matrix
from .mixture import MixtureMatrix
from .renyi import renyi_entropy
from .validation import (
    EntrySum,
    Validated,
    at_most,
    nominal,
    refuse_mixed_charges,
    unchecked_divisor,
    validate,
    validate_sum,
)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Values = TypeVar("_Values", bound=Values)


def remembered(
    function: Callable[Concatenate["State", _Arguments], _Result],
) -> Callable[Concatenate["State", _Arguments], _Result]:
    """Decorate a function of a state, so that it runs again only if its other positional arguments change."""

    @wraps(function)
    def once(state: "State", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        found = state.memory.get(function)
        if found is None or found[0] != arguments:
            state.memory[function] = found = arguments, function(state, *arguments, **keywords)
        return cast("_Result", found[1])

    return once


@lru_cache(maxsize=256)
def _smallest_dimension(dims: tuple[int, ...], parts: Subsets) -> int:
    return min(2**1000, *(prod(dims[subsystem] for subsystem in part) for part in parts))


class State:
    """A ket or a matrix, or each in a stack, reduced to some of its subsystems.

    Whatever takes eigenvalues is found for the repaired state. A value is for the trace 1 unless the method says that
    it is *as meant*, which is for the state's `trace`. Only this part is checked, by whatever is found of it anyway.
    After `validate=False`, nothing is checked or repaired, `trace` is 1, and eigenvalues are the Hermitian part's.
    """

    __slots__ = ("_form", "_trace", "given", "memory", "part", "stored", "was_repaired")

    def __init__(self, given: Input, part: Selection | None, form: Form | None = None) -> None:
        data, shape, options = given[:3]
        self.given, self.part, self._form = given, part, form
        self.stored: CutKets | Matrix
        if shape.has_kets:
            self.stored = CutKets(given, part)
        else:
            self.stored = (MixtureMatrix if type(data) is WeightedKets else Matrix)(data, shape, part)
        self.memory: dict[object, tuple[object, object]] = {}
        self.was_repaired = False
        self._trace: Values | None = None if options.normalize is False and options.validate else 1.0

    # Subsystems, which keep the numbers that they have in the caller's state.

    @property
    def system(self) -> Selection:
        """The selection of its subsystems, which a measure has unless it takes a whole state with no `dims`."""
        assert self.part is not None
        return self.part

    @property
    def stack(self) -> tuple[int, ...]:
        return self.given.shape.stack

    @property
    def dimension(self) -> int:
        return self.part.kept_size if self.part else self.given.shape.dimension

    @property
    def max_rank(self) -> int:
        """The most eigenvalues that can differ from zero."""
        return self.stored.max_rank

    def smallest_dimension(self, *parts: Subset) -> int:
        """Return that of the smallest of these parts, or a smaller one that a float can hold."""
        return _smallest_dimension(self.system.dims, parts)

    def reduced(self, subsystems: Iterable[int]) -> "State":
        """Return the state of these subsystems, in ascending order. It is formed only if a kernel needs it."""
        keep, system = tuple(sorted(subsystems)), self.system
        return self if keep == system.keep else State(self.given, system.keeping(keep))

    # The trace, and the range of a measure.

    @property
    def trace(self) -> Values:
        """The trace that a measure is to be given for, which is 1 unless the caller said `normalize=False`."""
        if self._trace is None:
            return self.validated(inspection_of_trace(traces_of(self.given.data, self.given.shape))).trace
        return self._trace

    @property
    def nominal_trace(self) -> Values:
        """The same, but exactly 1 if it is near 1, for a measure that would magnify the difference."""
        return 1.0 if self.given.options.normalize is not False else nominal(self.trace)

    @property
    def own_trace(self) -> Values:
        """The trace of the matrix that the methods describe, which is 1 unless it is taken as it is."""
        options = self.given.options
        return 1.0 if options.validate or options.normalize else traces_of(self.given.data, self.given.shape)

    def at_most(self, bound: Values, values: _Values) -> _Values:
        """Return a measure without the rounding that takes it above a bound which holds for the trace 1."""
        return at_most(bound, values, self.given.options)

    def clipped(self, values: Values, low: Values, high: Values = np.inf) -> Values:
        """Return a measure without the rounding that takes it beyond bounds which always hold."""
        if not self.given.options.validate:
            return values
        if isinstance(values, float) and not isinstance(low, np.ndarray) and not isinstance(high, np.ndarray):
            return np.float64(low) if values < low else np.float64(high) if values > high else values
        clipped: Values = np.minimum(np.maximum(values, low), high)
        return clipped

    # What is found of the state.

    def entropy(self, orders: Orders) -> Values:
        """Return the Rényi entropies as meant, in nats."""
        return self.entropy_of(self.stored, orders)

    def entropy_of(self, stored: Matrix | CutKets, orders: Orders) -> Values:
        """Return `entropy` for parts of this state. For a matrix that is taken as it is, order 2 is −log Tr ρ†ρ."""
        if (
            self.given.options.validate
            or stored.is_positive
            or 2 not in (orders if isinstance(orders, tuple) else (orders,))
        ):
            return self.entropy_from(stored.entropy_terms(self.given, orders), orders)
        stored = stored.as_matrix().reduced() if orders == 2 else stored.as_matrix().in_memory()
        second: Values = 0 - np.log(validate_sum(self.given, self._entry_sum(stored, 2), 2, "purity", (0, 1)))
        if orders == 2:
            return second
        nats = self.entropy_from(stored.entropy_terms(self.given, orders), orders)
        return np.where(np.equal(orders, 2), np.asarray(second)[..., None], nats)

    def entropy_from(self, terms: EntropyTerms, orders: Orders) -> Values:
        """Return `entropy`, given what a kernel has found of this state or of parts of it."""
        return renyi_entropy(terms, self.validated(terms), orders)

    def eigenvalues(self) -> Array:
        """Return the eigenvalues as meant, in no order. Zeros may be left out."""
        spectrum = self.stored.spectrum()
        return self._as_meant(spectrum, self.validated(spectrum))

    def eigenvalues_and_charges(self, charges: Charges) -> tuple[Array, Array]:
        """Return the `eigenvalues` (..., n), and the charges (n, width) that they have."""
        groups = list(self.stored.blocks_by_charge(charges))
        spectrum = join_blocks([group.spectrum for group in groups])
        validated = self.validated(spectrum)
        mixing = np.hypot.reduce(np.broadcast_arrays(*(group.mixing for group in groups)))
        refuse_mixed_charges(self.given, mixing, validated)
        of_values = [np.repeat(group.charges, group.spectrum.values.shape[-1], 0) for group in groups]
        return self._as_meant(spectrum, validated), np.concatenate(of_values)

    def roots_as_meant(self, roots: Array) -> Array:
        """Check the norm of a ket by all its Schmidt values, and return those as meant."""
        total = self.validated(Spectrum(roots**2)).total
        return roots / np.sqrt(total)[..., None] if self.given.options.normalizes else roots

    def negative_sum_of_transpose(self, a: Subset) -> Values:
        """Return minus the sum of the negative eigenvalues of the matrix in which the subsystems `a` are transposed."""
        total, inspection = self.stored.negative_sum_of_transpose(a, repairs=self.given.options.validate)
        return total / self.divisor(inspection)

    def concurrence(self) -> Values:
        """Return max(0, λ₁ − λ₂ − λ₃ − λ₄) of two qubits, where λ² are the eigenvalues of ρ (σy ⊗ σy) ρ* (σy ⊗ σy)."""
        value, inspection = self.stored.concurrence()
        return value / self.divisor(inspection)

    def sum_of_squares(self) -> Values:
        """Return Σ |ρ_jk|² as meant. Like the next two, it magnifies no noise, and needs no eigenvalues or repair."""
        return validate_sum(self.given, self._entry_sum(self.stored, 2), 2, "purity", (1 / self.max_rank, 1))

    def off_diagonal_moduli(self) -> Values:
        """Return Σ |ρ_jk| over j ≠ k as meant."""
        found = self._entry_sum(self.stored, 1)
        return validate_sum(self.given, found, 1, "l1 coherence", (0, found.dimension - 1))

    def linear_function(self, function: Callable[[Array], Array]) -> Array:
        """Return a linear function of the matrix as meant. The `function` gives a new array (..., n)."""
        given, matrices = self.given, self.stored.in_product_basis()
        found = Matrix(matrices).entry_sum(2)
        if given.options.validate and not given.shape.has_kets:  # beside the function itself, all rows cost little
            found = found._replace(screen=found.screen._replace(anti_hermitian=hermitian_parts(matrices)[1].norm))
        validate_sum(given, found, 2, "purity", (0, 1))
        values, self._trace = function(matrices), found.screen.trace if self._trace is None else self._trace
        if given.options.validate and not np.isfinite(found.screen.trace).all():
            values[~np.isfinite(found.screen.trace)] = np.nan
        return (
            np.divide(values, np.asarray(found.screen.trace)[..., None], values) if given.options.normalizes else values
        )

    # Decompositions, which `pairs/` asks for. Many slices of another stack can share them.

    @property
    def form(self) -> Form:
        """The numbers that are decomposed, which `pairs/` puts into the same basis and blocks for two states."""
        if self._form is None:
            self._form = self.stored.as_form()
        return self._form

    def as_matrix(self) -> Matrix:
        """Return its numbers as a matrix, unchecked, and stored as the input is. That forms a ket's projector."""
        return self.stored.as_matrix().reduced()

    @property
    def size(self) -> int:
        """About how many entries it keeps in memory."""
        in_forms = [found.form.size for _, found in list(self.memory.values()) if isinstance(found, State)]
        return sum(in_forms) or self.given.data.size

    def is_met_once(self, other: "State") -> bool:
        """Return whether it is to be validated, and each of its states meets just one of the other's.

        Its repair can then share a pass with the comparison, since no other needs the repaired numbers.
        """
        given, stack = self.given, other.given.shape.stack
        return given.options.validate and not given.recurs and (not stack or stack == given.shape.stack)

    @remembered
    def repaired(self) -> tuple[Form, Values]:
        """Return the repaired numbers, and what they have to be divided by."""
        form, options = self.form, self.given.options
        if not options.validate:
            return form, self.divisor(inspection_of_trace(form.trace())) if options.normalize else 1.0
        positive, inspection = form.positive_part()
        return positive, self.divisor(inspection)

    @remembered
    def repaired_with_spectrum(self) -> tuple[Form, Spectrum, Validated]:
        """Return the repaired numbers, and the spectrum from before the repair."""
        form = self.form
        if self.given.options.validate:
            form, inspection = form.positive_part(needs_eigenvalues=True)
            spectrum = Spectrum(*inspection)
        else:
            spectrum = form.spectrum()
        return form, spectrum, self.validated(spectrum)

    @remembered
    def factors(self) -> tuple[list[Array], Values]:
        """Return A for each block A A† of the repaired numbers, and what those blocks have to be divided by."""
        if found := self.form.factors(self.given.epsilon):
            return found[0], self.divisor(found[1])
        # This kernel can give a Cholesky factor with equal weights in the place of eigenpairs.
        return scaled_vectors(self.form, self.eigensystem(wanted=SolverOutput.WANTS_FACTOR)), 1.0

    def eigensystem(
        self, *, may_truncate: bool = True, wanted: SolverOutput = SolverOutput.WANTS_EIGENVECTORS
    ) -> Eigensystem:
        """Return the eigenvectors and eigenvalues of each block."""
        form = self.form
        pairs = form.eigenpairs(self.given.epsilon, may_truncate=may_truncate, wanted=wanted)
        spectrum = form.join_spectra([pair.spectrum for pair in pairs])
        return without_noise(self.given, form, pairs, spectrum, self.divisor(spectrum))

    # The checks. All of the above but the sums over entries comes through here.

    def validated(self, found: Inspection | EntropyTerms) -> Validated:
        """Refuse the state, or note its trace and whether it needed a repair."""
        validated = validate(self.given, found)
        self.was_repaired |= validated.was_repaired
        self._trace = validated.trace if self._trace is None else self._trace
        return validated

    def divisor(self, found: Inspection | Spectrum) -> Values:
        """Return what the repaired numbers are divided by."""
        return self.validated(found).total if self.given.options.validate else unchecked_divisor(self.given, found[0])

    def _entry_sum(self, stored: Matrix | CutKets, power: int) -> EntrySum:
        return stored.entry_sum(power, screens=self.given.options.validate or self.given.options.normalizes)

    def _as_meant(self, spectrum: Spectrum, validated: Validated) -> Array:
        if not validated.is_checked:
            return np.asarray(spectrum.values / np.asarray(self.divisor(spectrum))[..., None])
        return np.asarray(validated.shares * np.asarray(validated.trace)[..., None])

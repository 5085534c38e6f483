"""Say what a state is likely to be, when its shape does not fit a full CI space."""

from itertools import count, takewhile
from math import comb, isqrt

from ..bases.determinants import Strings

_TO_FCI = "pass pyscf.fci.selected_ci.to_fci(state, {}, {})"


def ci_advice(shape: tuple[int, ...], strings: Strings, is_selected: bool) -> str:
    """Return advice for this shape, which is not the space's. `is_selected` says that it came from a selected CI."""
    orbitals, electrons = strings.arguments
    expected = f"a CI matrix in this Space has the shape {strings.shape}, with a row for each α string"
    if is_selected:
        return f"it is a selected CI vector, which lacks some strings: {_TO_FCI.format(orbitals, electrons)}"
    if len(shape) == 1:
        return _cisd_advice(shape[0], orbitals, electrons) or expected
    if len(shape) > 1 and shape[-2:] == strings.shape[::-1]:
        return f"{expected}. Check the order of electrons: this shape fits electrons={electrons[::-1]}"
    if len(shape) == 0:
        return expected
    guesses = _other_spaces(shape[-2], shape[-1], orbitals, electrons)
    if shape[-2] <= strings.shape[0] and shape[-1] <= strings.shape[1]:
        guesses.append(f"If it is from PySCF's selected CI, {_TO_FCI.format(orbitals, electrons)}")
    return ". ".join([expected, *guesses])


def _cisd_advice(length: int, orbitals: int, electrons: tuple[int, int]) -> str:
    """Return advice if PySCF's restricted or unrestricted CISD vector has this length, or else an empty string."""
    alpha, beta = (occupied * (orbitals - occupied) for occupied in electrons)  # the single excitations
    same_spin_doubles = sum(comb(occupied, 2) * comb(orbitals - occupied, 2) for occupied in electrons)
    call = f"to_fcivec(state, {orbitals}, {electrons}"
    if length == (1 + alpha) * (1 + beta) + same_spin_doubles:
        return f"that is the length of PySCF's UCISD vector: pass pyscf.ci.ucisd.{call})"
    singles = isqrt(length)
    if electrons[0] != electrons[1] or length != 1 + singles + singles**2 or singles > alpha:
        return ""
    if singles == alpha:
        return f"that is the length of PySCF's CISD vector: pass pyscf.ci.cisd.{call})"
    return f"that is the length of PySCF's CISD vector with frozen orbitals: pass pyscf.ci.cisd.{call}, solver.frozen)"


def _other_spaces(rows: int, columns: int, orbitals: int, electrons: tuple[int, int]) -> list[str]:
    """Return a sentence on the other electron numbers that give this shape, and one on other numbers of orbitals."""
    guesses = []
    alpha, beta = (_electron_numbers(extent, orbitals) for extent in (rows, columns))
    if alpha and beta:
        guesses.append(f"This shape fits {alpha} α and {beta} β electrons: give Space.determinants the solver's")
    for fewer in range(max(electrons), orbitals):
        if comb(fewer, electrons[0]) > rows or comb(fewer, electrons[1]) > columns:
            break
        if (comb(fewer, electrons[0]), comb(fewer, electrons[1])) == (rows, columns):
            return [*guesses, f"With {fewer} active orbitals it is in Space.determinants({fewer}, {electrons})"]
    return guesses or ["For an active space, count only its orbitals and electrons"]


def _electron_numbers(strings: int, orbitals: int) -> str:
    """Return the numbers of electrons of one spin that have this many strings, in words. Holes have just as many."""
    for number in takewhile(lambda n: 2 * n <= orbitals and comb(orbitals, n) <= strings, count()):
        if comb(orbitals, number) == strings:
            return " or ".join(map(str, sorted({number, orbitals - number})))
    return ""

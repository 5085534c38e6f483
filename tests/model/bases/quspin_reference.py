"""Make QuSpin bases of every kind and size, and work out their reduced states from the definition, term by term."""

from collections import defaultdict
from functools import cache
from itertools import combinations, product
from math import comb

import numpy as np
import pytest

qs = pytest.importorskip("quspin.basis")


def shift(sites):
    """Return the permutation that translates a ring by one site."""
    return (np.arange(sites) + 1) % sites


def is_spinful(basis):
    return "spinful" in type(basis).__name__


def is_spin(basis):
    return type(basis).__name__.startswith("spin_")


def in_our_levels(numbers, basis):
    """QuSpin's kets and matrices start with the highest level. Ours do for spins, and occupations ascend."""
    return numbers if is_spin(basis) else np.flip(numbers)


def full_ket(psi, basis):
    """Return QuSpin's ket in the full product basis, with our order of levels and of creation operators."""
    ket = in_our_levels(basis.get_proj(np.complex128) @ psi, basis)
    return np.where(np.bitwise_count(np.arange(len(ket))) % 4 > 1, -ket, ket) if basis.noncommuting_bits else ket


@cache
def _user_functions(bits):
    """Compile what a ring of particles needs. The one argument of a map says whether they are fermions."""
    from numba import carray, cfunc

    word = np.uint32 if bits == 32 else np.uint64
    one = word(1)

    @cfunc(getattr(qs, f"map_sig_{bits}"))
    def translate(state, sites, sign, arguments):
        if carray(arguments, 1)[0] and state & one:
            others = word(state >> one)
            while others:
                sign[0], others = -sign[0], word(others & word(others - one))
        return state >> one | (state & one) << word(sites - 1)

    @cfunc(getattr(qs, f"map_sig_{bits}"))
    def reflect(state, sites, sign, arguments):
        image, count = word(0), 0
        for site in range(sites):
            bit = word(state >> word(site) & one)
            image, count = word(image << one | bit), count + np.int64(bit)
        if carray(arguments, 1)[0] and count & 2:
            sign[0] = -sign[0]
        return image

    @cfunc(getattr(qs, f"next_state_sig_{bits}"))
    def next_state(state, counter, sites, arguments):
        carried = word(word(state | word(state - one)) + one)
        lowest = word(carried & word(~carried + one)) // word(state & word(~state + one))
        return carried | word(word(lowest >> one) - one)

    return translate, reflect, next_state, cfunc(getattr(qs, f"op_sig_{bits}"))(lambda a, b, c, d, e: 0)


def user_basis(sites, k=None, p=None, fermions=False, period=None, **keywords):
    """Return a user's basis of two particles on a ring."""
    word = np.uint32 if sites <= 32 else np.uint64
    translate, reflect, next_state, operator = _user_functions(np.iinfo(word).bits)
    arguments = np.array([fermions], word)
    blocks = {"k": (translate, period or sites, k, arguments), "p": (reflect, 2, int(p == -1), arguments)}
    number = {"Np": 2, "next_state": next_state, "next_state_args": arguments}
    return qs.user_basis(
        word,
        sites,
        {"op": operator, "op_args": arguments},
        allowed_ops={"n"},
        pcon_dict=number | {"get_Ns_pcon": comb, "get_s0_pcon": lambda _, count: 2**count - 1},
        noncommuting_bits=[(np.arange(sites), -1)] if fermions else [],
        Ns_block_est=sites**2,
        **{name: blocks[name] for name, value in (("k", k), ("p", p)) if value is not None},
        **keywords,
    )


def _chain(name, **keywords):
    return lambda sites, k=None, p=None: getattr(qs, f"{name}_basis_1d")(sites, kblock=k, pblock=p, **keywords)


def _general(name, **keywords):
    def make(sites, k=None, p=None, **more):
        blocks = {} if k is None else {"k": (shift(sites), k)}
        blocks |= {} if p is None else {"p": (np.arange(sites)[::-1], int(p == -1))}
        return getattr(qs, f"{name}_basis_general")(sites, **blocks, **keywords, **more)

    return make


_TWO_LEVELS, _THREE_LEVELS, _SPINFUL = (31, 32, 33, 62, 63, 64, 65), (20, 21, 39, 40, 41, 42), (15, 16, 17, 31, 32, 33)
_PARTICLES = {
    "spins": ("spin", {"Nup": 2}, _TWO_LEVELS),
    "spins of several numbers": ("spin", {"Nup": [1, 2]}, _TWO_LEVELS),
    "spin 1": ("spin", {"Nup": 2, "S": "1"}, _THREE_LEVELS),
    "hard-core bosons": ("boson", {"Nb": 2, "sps": 2}, _TWO_LEVELS),
    "bosons": ("boson", {"Nb": 2, "sps": 3}, _THREE_LEVELS),
    # QuSpin cannot make the 1d bases of these two kinds at exactly 32 or 64 bits, and on exactly 32 sites.
    "bosons of four levels": ("boson", {"Nb": 2, "sps": 4}, (15, 17, 31, 33)),
    "spinful, all down": ("spinful_fermion", {"Nf": (0, 2)}, (15, 16, 17, 31, 33)),
    "fermions": ("spinless_fermion", {"Nf": 2}, _TWO_LEVELS),
    "spinful": ("spinful_fermion", {"Nf": (1, 1)}, _SPINFUL),
    "spinful, no doublons": ("spinful_fermion", {"Nf": (1, 1), "double_occupancy": False}, _SPINFUL),
}
# Each kind has a function of (sites, k, p), and the numbers of sites that lie around 32 and 64 bits.
KINDS = {
    f"{family} {kind}": (maker(name, **keywords), sizes)
    for family, maker in (("1d", _chain), ("general", _general))
    for kind, (name, keywords, sizes) in _PARTICLES.items()
} | {
    "general bosons of four levels": (_general("boson", Nb=2, sps=4), _SPINFUL),
    "general spinful, all down": (_general("spinful_fermion", Nf=(0, 2)), _SPINFUL),
    "user's spins": (user_basis, _TWO_LEVELS[:-1]),
    "user's fermions": (lambda *arguments, **more: user_basis(*arguments, fermions=True, **more), _TWO_LEVELS[:-1]),
}


def _particles(state, levels, modes):
    """Return the mode of each particle in an integer, in ascending order."""
    state = int(state) if isinstance(state, int | np.integer) else qs.basis_int_to_python_int(state)
    return [mode for mode in range(modes) for _ in range(state // levels ** (modes - 1 - mode) % levels)]


def _sign(modes):
    """Return the sign of sorting fermions in these modes."""
    return (-1) ** sum(first > second for first, second in combinations(modes, 2))


def amplitudes(psi, basis, k=None, p=None, signed=True):
    """Return a ket's amplitude on each tuple of occupied modes. With a reflection, the momentum must be 0 or None."""
    sites, signed = basis.N // (1 + is_spinful(basis)), signed and bool(basis.noncommuting_bits)
    total = defaultdict(complex)
    for amplitude, state in zip(psi, basis.states, strict=True):
        vector, particles = defaultdict(complex), _particles(state, basis.sps, basis.N)
        for distance, mirrored in product(range(1 if k is None else sites), range(1 if p is None else 2)):
            moved = [(mode + distance) % sites for mode in particles]
            moved = [sites - 1 - site if mirrored else site for site in moved]
            moved = [mode - mode % sites + site for mode, site in zip(particles, moved, strict=True)]
            phase = np.exp(-2j * np.pi * (k or 0) * distance / sites) * (p if mirrored else 1)
            vector[tuple(sorted(moved))] += phase * (_sign(moved) if signed else 1)
        norm = np.linalg.norm(list(vector.values()))
        for modes, weight in vector.items():
            total[modes] += amplitude * weight / norm
    return total


def reduced_state(ket, basis, keep):
    """Return the reduced state of the sites `keep`, for a ket as `amplitudes` gives it."""
    kept = [mode for site in keep for mode in ((site, site + basis.N // 2) if is_spinful(basis) else (site,))]
    place = {mode: i for i, mode in enumerate(kept + [mode for mode in range(basis.N) if mode not in kept])}
    columns = defaultdict(lambda: np.zeros(basis.sps ** len(kept), complex))
    for modes, amplitude in ket.items():
        row = np.ravel_multi_index([modes.count(mode) for mode in kept], [basis.sps] * len(kept))
        sign = _sign([place[mode] for mode in modes]) if basis.noncommuting_bits else 1
        columns[tuple(mode for mode in modes if mode not in kept)][row] += sign * amplitude
    matrix = np.array(list(columns.values())).T
    return np.flip(matrix @ matrix.conj().T) if is_spin(basis) else matrix @ matrix.conj().T

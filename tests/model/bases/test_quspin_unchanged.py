"""Test that reading a QuSpin basis never changes it, not even for a moment."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from threading import Barrier

import numpy as np
import pytest
from definition import assert_close, random_ket
from quspin_reference import KINDS, qs, shift

from pyforq import Space, partial_trace

# These take each route: to QuSpin's operations on bits, to its projector, to maps of sites, and to a user's maps.
CASES = [
    (kind, sites)
    for kind in ("1d fermions", "1d bosons", "1d spinful", "general fermions", "general bosons", "user's fermions")
    for sites in (6, KINDS[kind][1][-1])
]


def snapshot(value):
    """Return what a basis holds, as a value that later changes to the basis do not reach."""
    if isinstance(value, np.ndarray):
        return id(value), value.flags.writeable, value.tobytes()
    if isinstance(value, dict):
        return {key: snapshot(item) for key, item in value.items()}
    return [snapshot(item) for item in value] if isinstance(value, list | tuple) else id(value)


@contextmanager
def at_each_call(check):
    """Run `check` whenever a function is called or returns, in Python or in C."""
    previous = sys.getprofile()
    sys.setprofile(lambda *_: check())
    try:
        yield
    finally:
        sys.setprofile(previous)


@pytest.mark.parametrize(("kind", "sites"), CASES)
def test_a_basis_is_the_same_at_every_moment(capsys, kind, sites):
    basis = KINDS[kind][0](sites, 1)
    before, states, changes = snapshot(vars(basis)), basis._basis.tobytes(), []
    with at_each_call(lambda: changes.append(basis._basis.tobytes() != states)):
        Space(basis)
    assert changes
    assert not any(changes)
    assert snapshot(vars(basis)) == before
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("kind", "sites"), CASES)
def test_a_basis_can_be_read_only(kind, sites):
    basis, expected = KINDS[kind][0](sites, 1), Space(KINDS[kind][0](sites, 1))
    for value in vars(basis).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False

    def refuse(self, name, *value):
        assert self is not basis, name

    basis.__class__ = type(type(basis).__name__, (type(basis),), {"__setattr__": refuse, "__delattr__": refuse})
    assert Space(basis) == expected


LARGE = [
    lambda: qs.spin_basis_1d(16, Nup=8, kblock=1, pblock=1),
    lambda: qs.spin_basis_general(16, Nup=8, k=(shift(16), 1)),
    lambda: KINDS["user's spins"][0](64, 1),
]


@pytest.mark.parametrize("make", LARGE)
def test_threads_can_share_a_new_basis(rng, make):
    psi, barrier = random_ket(rng, make().Ns), Barrier(4)
    expected = partial_trace(psi, make(), keep=[0, 3])

    def first_call(basis):
        barrier.wait(timeout=60)
        return partial_trace(psi, basis, keep=[0, 3])

    with ThreadPoolExecutor(4) as pool:
        for basis in (make() for _ in range(5)):
            before = snapshot(vars(basis))
            for actual in pool.map(first_call, [basis] * 4):
                assert_close(actual, expected)
            assert snapshot(vars(basis)) == before


@pytest.mark.parametrize("make", LARGE)
def test_an_interrupted_first_call_leaves_no_trace(make):
    expected, basis, calls = Space(make()), make(), count()
    with at_each_call(calls.__next__):
        Space(basis)
    for moment in np.linspace(0.1, 0.9, 9) * next(calls):
        basis, calls = make(), count()
        before = snapshot(vars(basis))

        def interrupt(calls=calls, moment=moment):
            if next(calls) > moment:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt), at_each_call(interrupt):
            Space(basis)
        assert snapshot(vars(basis)) == before
        assert Space(basis) == expected

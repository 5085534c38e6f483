"""Test making, storing and misusing a Space."""

import copy
import pickle
import pickletools
from pathlib import Path

import dask.array as da
import numpy as np
import pytest

import pyforq
from pyforq import Space, partial_trace

SECTOR, MODES = Space([2] * 3, basis=[4, 2, 1]), Space([2, 2], fermionic=True)


@pytest.mark.parametrize(
    ("dims", "arguments", "error", "message"),
    [
        ([2, 2], {"basis": [1, 2, 1]}, ValueError, "state 1 repeated, at 0 and 2"),
        (2, {"basis": [[0, 1], [1, 0], [0, 1]]}, ValueError, "repeated"),
        (2, {"basis": np.eye(70, dtype=int)[[0, 69, 5, 69]]}, ValueError, "repeated, at 1 and 3"),
        ([2, 2], {"basis": [0, 4]}, ValueError, "state 4, out of range"),
        ([2, 2], {"basis": np.array([0, -1], np.int8)}, ValueError, "out of range.*overflowed"),
        ([2, 3], {"basis": [[2, 0]]}, ValueError, "level 2 at site 0"),
        ([2, 3], {"basis": [[0, -1]]}, ValueError, "level -1 at site 1"),
        ([2] * 65, {"basis": [1, 2]}, ValueError, "overflow.*occupations"),
        ([2] * 64, {"basis": [1, 2**64]}, ValueError, "overflow"),
        (2, {"basis": [1, 2]}, ValueError, "dims must be a list"),
        ([2, 2], {"basis": [[0, 1, 0]]}, ValueError, "column for each of 2"),
        ([2, 2], {"basis": [[0, 1], [0]]}, ValueError, "rectangular"),
        ([2, 2], {"basis": []}, ValueError, "shape"),
        ([2, 2], {"basis": [1.0, 2.0]}, TypeError, "integers"),
        ([2, 2], {"basis": [True, False]}, TypeError, "flatnonzero"),
        ([2, 2], {"basis": {1, 2}}, TypeError, "order"),
        ([2] * 62, {"basis": range(2**62)}, ValueError, "at most"),
        ([2] * 62, {"basis": np.broadcast_to(1, 2**50)}, ValueError, "at most"),
        ([2] * 70, {"fermionic": True}, ValueError, r"2\*\*63"),
        ([2, 3], {"fermionic": True}, ValueError, "dimension 2"),
        ([2, 2], {"fermionic": [(0, 1)]}, ValueError, "of 1 subsystems"),
        ([2, 3], {"fermionic": [(0, 1), (0, 1)]}, ValueError, "each of its 3 levels"),
        ([2, 2], {"fermionic": [(0, 1), (0, 2)]}, ValueError, "a 0 or a 1"),
        (4, {"fermionic": (0, 1, 1, 0)}, TypeError, r"\* sites"),
        (2, {"fermionic": 1}, TypeError, "True, False"),
        (None, {}, TypeError, "dims"),
    ],
)
def test_bad_spaces(dims, arguments, error, message):
    with pytest.raises(error, match=message):
        Space(dims, **arguments)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: partial_trace(np.ones(8), SECTOR, keep=0), ValueError, "dimension 8.*3 states"),
        (lambda: partial_trace(np.ones(8), MODES, keep=0), ValueError, "multiply to 4"),
        (
            lambda: partial_trace(np.ones(99), Space(2, basis=np.eye(99, dtype=int)), keep=range(70)),
            MemoryError,
            "needs",
        ),
        (lambda: partial_trace(da.ones(3), SECTOR, keep=0), TypeError, r"Space.*compute\(\)"),
        (lambda: pyforq.partial_transpose(np.eye(3), SECTOR, subsystems=0), TypeError, "Space"),
        (lambda: pyforq.partial_transpose(np.eye(4), MODES, subsystems=0), TypeError, "Space"),
        (lambda: pyforq.negativity(np.eye(4) / 4, MODES, 0), TypeError, "Space with fermions"),
        (lambda: pyforq.negativity(np.eye(8)[0], Space(2, fermionic=True), 0, 1), TypeError, "Space with fermions"),
        (lambda: pyforq.bloch_reduce(np.eye(4), MODES), TypeError, "Space"),
        (lambda: pyforq.paper.optimized(np.eye(4), MODES), TypeError, "Space"),
        (lambda: pyforq.libforq.partial_trace(np.eye(4), 4, MODES, 2, [1, 0], 2), TypeError, "Space"),
        (lambda: pyforq.crosscheck.compare("none", np.eye(4), MODES, [1, 0]), TypeError, "Space"),
    ],
)
def test_misuse(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_space_with_nothing_to_say_is_its_dims():
    assert pyforq.partial_transpose(np.eye(4), Space(2), subsystems=0).shape == (4, 4)
    assert pyforq.entanglement_entropy(da.ones(3) / 3**0.5, SECTOR, keep=0) == pytest.approx(0.9182958)


def test_a_space_cannot_change():
    basis = np.array([4, 2, 1], np.uint64)
    space = Space([2] * 3, basis=basis)
    basis[0] = 0
    assert (space == SECTOR != MODES, len({space, SECTOR})) == (True, 1)
    with pytest.raises(AttributeError):
        space._dims = (8,)
    assert repr(Space(4, basis=np.eye(30, dtype=int), fermionic=[(0, 1, 1, 0)] * 30)) == (
        "pyforq.Space([4] * 30, basis=<30 states>, fermionic=[(0, 1, 1, 0)] * 30)"
    )


@pytest.mark.parametrize("protocol", [2, 5])
@pytest.mark.parametrize("space", [SECTOR, MODES, Space(3, basis=[[0, 2], [1, 1]], fermionic=[(0, 1, 0)] * 2)])
def test_spaces_and_their_plans_pickle_by_public_names(space, protocol):
    for original in (space, pyforq.plan(space, keep=[1, 0], endian="little")):
        stored = pickle.dumps(original, protocol)
        assert pickle.loads(stored) == original == copy.deepcopy(original)
        names = [text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)]
        assert not [name for name in names if "._" in name]


def test_a_stored_space_opens():
    stored = (
        b"\x80\x03cfunctools\npartial\nq\x00cpyforq\nplan\n"
        b"q\x01\x85q\x02Rq\x03(h\x01h\x00cpyforq\nSpace\nq\x04\x85q\x05Rq\x06("
        b"h\x04K\x02K\x02K\x02\x87q\x07\x85q\x08}q\t(X\x05\x00\x00\x00basisq\ncnumpy"
        b"\nndarray\nq\x0bK\x03\x85q\x0cX\x03\x00\x00\x00<u8q\rC\x18\x04\x00\x00\x00\x00\x00\x00\x00"
        b"\x02\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00q\x0e\x87q\x0fRq\x10X\t\x00\x00\x00fermion"
        b"icq\x11\x88uNtq\x12b)Rq\x13\x85q\x14}q\x15X\x04\x00\x00\x00keepq\x16]q\x17("
        b"K\x00K\x02esNtq\x18b)Rq\x19."
    )
    assert pickle.loads(stored)([1, 2, 3])[1, 2] == 3


def test_stored_spaces_of_solvers_open_without_them(python):
    """The file has a plan for one fermion on a ring of four at momentum π/2, and two orbitals with two electrons."""
    code = f"""
        import pickle, sys
        plan, space = pickle.load(open({str(Path(__file__).parents[2] / "data" / "spaces-2.pickle")!r}, "rb"))
        print(plan([1])[2, 1].round(12).imag, space, "quspin" in sys.modules)
    """
    assert python(code).stdout == "0.25 pyforq.Space.determinants(2, (1, 1)) False\n"


def test_a_damaged_isometry_is_refused():
    with pytest.raises(ValueError, match="damaged"):
        Space([2], basis=[0]).__setstate__({"size": 1, "sources": np.array([[1]]), "weights": np.ones((1, 1))})


def test_the_cache_of_a_space_is_bounded(monkeypatch):
    monkeypatch.setattr("pyforq._model.bases.sectors._MAX_CACHED_BYTES", 10**5)
    space, psi = Space([2] * 12, basis=range(4000)), np.ones(4000)
    pyforq.marginals(psi, space, 2)
    assert 0 < sum(size for _, size in space._sector.cache.values()) <= 10**5

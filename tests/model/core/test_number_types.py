"""Test other libraries' number types, and a processor that another library has set to flush subnormals to zero."""

import platform
import subprocess

import ml_dtypes
import numpy as np
import pytest

import pyforq


@pytest.mark.parametrize("name", ["float8_e4m3b11fnuz", "float8_e5m2", "bfloat16", "int4"])
def test_a_foreign_type_is_not_taken_for_the_one_whose_letter_it_has(name):
    state = np.eye(4).astype(getattr(ml_dtypes, name))
    for call in (pyforq.entropy, pyforq.purity, pyforq.plan(2, keep=0), pyforq.plan(2, keep=0).ket):
        with pytest.raises(TypeError, match=f"{name}.*astype"):
            call(state)
    assert pyforq.partial_trace(state.astype(complex), 2, keep=0)[0, 0] == 2


def test_every_half_is_read_exactly():
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16).reshape(256, 256)
    np.testing.assert_array_equal(pyforq.partial_trace(halves, [256], keep=0), halves.astype(float))


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="sets x86's flags")
def test_subnormal_halves_survive_flush_to_zero(python, tmp_path):
    (tmp_path / "flush.c").write_text("#include <xmmintrin.h>\nvoid flush(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }")
    subprocess.run(["gfortran", "-shared", "-fPIC", "flush.c", "-o", "flush.so"], cwd=tmp_path, check=True)
    code = """
        import ctypes, numpy as np, pyforq
        state = np.full((4, 4), 2.0**-24, np.float16)
        ctypes.CDLL("./flush.so").flush()
        print(pyforq.partial_trace(state, 2, keep=0)[0, 0] * 2**23)
        print(pyforq.partial_trace(state[0], 2, keep=0)[0, 0] * 2**47)
    """
    assert python(code).stdout.split() == ["1.0", "1.0"]

"""Arrays that NumPy or Dask would convert to other numbers than they hold."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from definition import random_state

import pyforq

CALLS = [
    lambda state: pyforq.partial_trace(state, [2, 2], keep=0),
    lambda state: pyforq.partial_transpose(state, [2, 2], subsystems=0),
    lambda state: pyforq.marginals(state, [2, 2], 1)[(0,)],
    lambda state: pyforq.entropy(state),
    lambda state: pyforq.negativity(state, [2, 2]),
    lambda state: pyforq.fidelity(np.eye(4) / 4, state),
    lambda state: pyforq.bloch_vector(state),
    lambda state: pyforq.nearest_state(state),
]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_dask_stack_whose_first_chunk_is_real(rng, call, axis):
    da = pytest.importorskip("dask.array")
    states = np.array([random_state(rng, 4) for _ in range(6)])
    states[:3, :2, :2] = states[:3, :2, :2].real
    states[:3] = (states[:3] + 3 * np.eye(4) / 4) / 4
    chunks = [(3, 2, 2), (3, 2, 4), (3, 4, 2)][axis]
    lazy = da.from_array(states, chunks).map_blocks(lambda chunk: np.real_if_close(chunk), dtype=complex)
    np.testing.assert_allclose(call(lazy), call(states), atol=1e-14)
    np.testing.assert_allclose(call([lazy]), call([states]), atol=1e-14)
    assert pyforq.libforq.neumann(4, lazy[0]) == pytest.approx(pyforq.entropy(states[0]))


@pytest.fixture
def half_written(tmp_path):
    """A netCDF variable of three states, of which the second was never written."""
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(tmp_path / "states.nc", "w") as file:
        axes = [file.createDimension(name, size).name for name, size in [("time", 3), ("row", 4), ("column", 4)]]
        variable = file.createVariable("rho", float, axes)
        variable[0] = variable[2] = np.eye(4) / 4
        yield variable


@pytest.mark.parametrize("call", CALLS)
def test_a_netcdf_variable_with_a_missing_step(half_written, call):
    da = pytest.importorskip("dask.array")
    lazy = da.from_array(half_written)
    for state in (half_written, half_written[:], [half_written], list(half_written[:]), lazy, [lazy]):
        with pytest.raises(TypeError, match="masked entries"):
            np.asarray(call(state))
    np.testing.assert_array_equal(call(half_written[::2]), call(np.array([np.eye(4) / 4] * 2)))
    half_written[1] = np.eye(4) / 4
    np.testing.assert_array_equal(call(half_written), call(np.array([np.eye(4) / 4] * 3)))


def test_masked_entries_that_are_zeros():
    state = np.ma.masked_equal(np.eye(4) / 4, 0)
    with pytest.raises(TypeError, match=r"state\[:\].filled\(0\)"):
        pyforq.entropy(state)
    assert pyforq.entropy(state[:].filled(0)) == 2


def cudaq_state(monkeypatch, version, numbers):
    """Stand in for `cudaq.get_state`, as CUDA-Q 0.15.1 and 0.16.0 were seen to behave."""
    text = f"CUDA-Q Version {version} (https://github.com/NVIDIA/cuda-quantum aca5853a76d4)"
    monkeypatch.setitem(sys.modules, "cudaq", SimpleNamespace(__version__=text))
    shown = numbers if version in ("0.16.0", "1.0.0") else numbers.T
    return type("State", (), {"__module__": "cudaq.mlir._mlir_libs", "__array__": lambda *_, **__: shown})()


@pytest.mark.parametrize("version", ["0.9.1", "0.15.1", "latest", "0.16.0", "1.0.0"])
def test_a_density_matrix_from_cudaq(monkeypatch, version):
    ket = np.array([1, 1j]) / 2**0.5
    assert pyforq.fidelity(cudaq_state(monkeypatch, version, ket), ket, endian="little") == pytest.approx(1)
    state = cudaq_state(monkeypatch, version, np.outer(ket, ket.conj()))
    if version not in ("0.16.0", "1.0.0"):
        for given in (state, [state, state]):
            with pytest.raises(TypeError, match=rf"CUDA-Q {version.replace('latest', 'of an unknown version')} .*\.T"):
                pyforq.bloch_vector(given)
        state = np.asarray(state).T
    np.testing.assert_allclose(pyforq.bloch_vector(state, endian="little"), [0, 0, 1], atol=1e-15)

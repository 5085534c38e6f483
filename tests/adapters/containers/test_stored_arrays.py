"""Arrays of h5py, zarr, netCDF4 and xarray are read a slice at a time."""

import tracemalloc
from collections import Counter
from itertools import product

import dask.array as da
import numpy as np
import pytest
from definition import assert_close, random, random_ket, random_state
from quspin.basis import spin_basis_1d

import pyforq


def in_hdf5(array, folder, chunks=None):
    h5py = pytest.importorskip("h5py")
    with h5py.File(folder / "states.h5", "w") as file:
        file.create_dataset("states", data=array, chunks=chunks)
    return h5py.File(folder / "states.h5")["states"]


def in_zarr(array, folder):
    stored = pytest.importorskip("zarr").open(
        folder / "states.zarr", mode="w", shape=array.shape, dtype=array.dtype, chunks=chunks_of(array)
    )
    stored[...] = array
    return stored


def in_netcdf(array, folder):
    netcdf, axes = pytest.importorskip("netCDF4"), "abcd"[: array.ndim]
    with netcdf.Dataset(folder / "states.nc", "w", auto_complex=True) as file:
        for axis, length in zip(axes, array.shape, strict=True):
            file.createDimension(axis, length)
        file.createVariable("states", array.dtype, tuple(axes), chunksizes=chunks_of(array))[:] = array
    return netcdf.Dataset(folder / "states.nc", auto_complex=True)["states"]


def in_xarray(array, folder, **keywords):
    in_netcdf(array, folder).group().close()
    return pytest.importorskip("xarray").open_dataarray(folder / "states.nc", auto_complex=True, **keywords)


def chunks_of(array):
    return (max(len(array) // 23, 1), *array.shape[1:])


STORES = {
    "HDF5": in_hdf5,
    "HDF5 in chunks": lambda array, folder: in_hdf5(array, folder, chunks_of(array)),
    "zarr": in_zarr,
    "netCDF": in_netcdf,
    "xarray": in_xarray,
    "xarray on Dask": lambda array, folder: in_xarray(array, folder, chunks={}),
}
CALLS = {
    "partial_trace": lambda state: pyforq.partial_trace(state, 2, keep=[4, 0]),
    "marginals": lambda state: np.array([*pyforq.marginals(state, 2, [[0], [5], [3]]).values()]),
    "entropy": lambda state: pyforq.entropy(state, 2, keep=[1, 5]),
    "negativity": lambda state: pyforq.negativity(state, 2, a=0, b=-1),
}
STATES = {
    "matrices": lambda rng: np.array([random_state(rng, 64) for _ in range(4)])[rng.integers(4, size=(250, 2))],
    "kets": lambda rng: np.array([random_ket(rng, 2**10) for _ in range(2000)])[..., None],
    "one ket": lambda rng: random_ket(rng, 2**21),
    "one matrix": lambda rng: random_state(rng, 2**10, 3),
}


@pytest.fixture
def small_slices(monkeypatch, slice_size):
    slice_size(2**14)
    monkeypatch.setattr("pyforq._engine.storage.lazy._SLICE_ENTRIES", 2**15)


def with_peak(call, *arguments):
    tracemalloc.start()
    try:
        return call(*arguments), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.usefixtures("small_slices")
@pytest.mark.parametrize(("store", "states"), [*product(STORES, STATES)][:-2])  # Dask reduces one state its own way
def test_the_array_is_never_loaded_whole(rng, tmp_path, store, states):
    array = STATES[states](rng)
    stored = STORES[store](array, tmp_path)
    for name, call in CALLS.items():
        found, peak = with_peak(call, stored)
        assert isinstance(found, np.ndarray | float)
        np.testing.assert_allclose(found, call(array), atol=1e-12)
        assert peak < array.nbytes * 0.6, name
    assert not getattr(stored, "_in_memory", False)


@pytest.mark.parametrize("keep", [[], [0], [3], [1, 2], [3, 0], [2, 0, 3], [0, 1, 2, 3]])
@pytest.mark.parametrize("shape", [(210,), (2, 210, 1), (210, 210), (2, 1, 210, 210)])
def test_pieces_of_any_subsystems(rng, tmp_path, monkeypatch, slice_size, shape, keep):
    slice_size(1)
    monkeypatch.setattr("pyforq._engine.storage.lazy._SLICE_ENTRIES", 40 * shape[-1] if shape.count(210) > 1 else 40)
    monkeypatch.setattr("pyforq._engine.storage.lazy._MIN_READ_ENTRIES", 2)
    array = random(rng, shape, np.complex64)
    stored = in_hdf5(array, tmp_path)
    for function in (pyforq.partial_trace, pyforq.partial_trace_he)[: shape.count(210)]:
        expected = function(array, [3, 7, 5, 2], keep=keep)
        assert_close(function(stored, [3, 7, 5, 2], keep=keep), expected, np.complex64)
        assert_close(function(stored, [3, 7, 5, 2], keep=keep, out=np.empty_like(expected)), expected)


@pytest.mark.usefixtures("small_slices")
@pytest.mark.parametrize("store", STORES)
def test_the_other_functions(rng, tmp_path, store):
    array = random_state(rng, 256)
    stored, space = STORES[store](array, tmp_path), pyforq.Space([2] * 8, fermionic=True)
    for call in (
        pyforq.nearest_state,
        pyforq.purity,
        lambda rho: pyforq.entropy(rho, space, keep=[0, 2]),
        lambda rho: pyforq.entropy_profile(rho, 2, normalize=True),
        lambda rho: pyforq.mutual_information(rho, 2, a=0, b=7),
        lambda rho: pyforq.fidelity(rho, np.eye(256) / 256, 2, keep=0),
        lambda rho: pyforq.bloch_reduce(rho, 2, keep=[0, 7]),
        lambda rho: pyforq.partial_transpose(rho, 2, subsystems=0),
    ):
        found = call(stored)
        assert isinstance(found, np.ndarray | float)
        np.testing.assert_allclose(found, call(array), atol=1e-12)


@pytest.mark.usefixtures("small_slices")
def test_packed_and_missing_numbers_of_netcdf(tmp_path):
    with pytest.importorskip("netCDF4").Dataset(tmp_path / "states.nc", "w") as file:
        for axis, length in {"t": 5000, "i": 4, "j": 4}.items():
            file.createDimension(axis, length)
        states = file.createVariable("states", "i2", ("t", "i", "j"))
        states.scale_factor = 2.0**-8
        states[:4999] = np.broadcast_to(np.eye(4) / 4, (4999, 4, 4))
        for call in (pyforq.entropy, pyforq.plan(2, keep=0)):
            with pytest.raises(TypeError, match="masked entries"):
                call(states)
        states[4999] = np.eye(4) / 4
        np.testing.assert_allclose(pyforq.entropy(states), 2)


@pytest.mark.usefixtures("small_slices")
@pytest.mark.parametrize("call", [pyforq.entropy, pyforq.plan(2, keep=0)])
def test_a_file_that_cannot_be_read_gives_its_library_s_error(tmp_path, call):
    array = np.array([np.eye(16) / 16] * 1000)
    broken, closed = in_zarr(array, tmp_path), in_hdf5(array, tmp_path)
    chunk = next(path for path in sorted((tmp_path / "states.zarr").rglob("*"))[::-1] if path.name[-1] == "0")
    chunk = chunk if chunk.is_file() else next(path for path in chunk.rglob("*") if path.is_file())
    chunk.write_bytes(chunk.read_bytes()[:9])
    closed.file.close()
    for stored in (broken, closed):
        with pytest.raises(Exception) as own:  # noqa: PT011
            stored[:]
        with pytest.raises(own.type):
            call(stored)
    np.testing.assert_allclose(call(in_netcdf(array, tmp_path)), call(array))


@pytest.mark.usefixtures("small_slices")
@pytest.mark.parametrize("all_pairs", [False, True])
@pytest.mark.parametrize("other", ["HDF5", "a list", "a mapped file"])
def test_each_chunk_of_dask_is_computed_once(rng, tmp_path, other, all_pairs):
    array, computed = STATES["matrices"](rng)[:60, 0], Counter()

    def counted(chunk, block_id):
        computed[block_id] += 1
        return chunk

    lazy = da.from_array(array, (25, 64, 64)).map_blocks(counted, meta=array[:0])
    second = array[:5, None] if all_pairs else array[::-1].copy()
    np.save(tmp_path / "states.npy", second)
    mapped = np.load(tmp_path / "states.npy", "r")
    given = in_hdf5(second, tmp_path) if other == "HDF5" else list(second) if other == "a list" else mapped
    np.testing.assert_allclose(pyforq.trace_distance(lazy, given), pyforq.trace_distance(array, second), atol=1e-12)
    assert list(computed.values()) == [1] * 3


@pytest.mark.usefixtures("small_slices")
def test_a_mapped_file_beside_dask_is_not_copied(rng, tmp_path):
    np.save(tmp_path / "states.npy", STATES["kets"](rng))
    mapped = np.load(tmp_path / "states.npy", "r")
    found, peak = with_peak(pyforq.fidelity, da.full(mapped.shape, 1 / 32, chunks=(100, -1, -1)), mapped)
    np.testing.assert_allclose(found, abs(mapped.sum((1, 2))) ** 2 / 1024, atol=1e-14)
    assert peak < mapped.nbytes / 2


@pytest.mark.usefixtures("small_slices")
@pytest.mark.parametrize("function", [pyforq.partial_trace, pyforq.entropy])
def test_a_real_stack_in_a_complex_basis_is_converted_in_slices(rng, function):
    basis = spin_basis_1d(12, Nup=6, kblock=1)
    kets = np.linalg.qr(rng.random((basis.Ns, 4))).Q.T[rng.integers(4, size=20_000), :, None]
    found, peak = with_peak(lambda: function(kets, basis, keep=0))
    np.testing.assert_allclose(found[:9], function(kets[:9] + 0j, basis, keep=0), atol=1e-13)
    assert peak < 1.5 * kets.nbytes


def test_a_file_in_the_place_of_its_array(tmp_path):
    array, group = np.eye(4) / 4, pytest.importorskip("zarr").group()
    group["states"] = array
    in_memory = pytest.importorskip("xarray").Dataset({"states": (("i", "j"), array)})
    for file in (in_hdf5(array, tmp_path).file, in_netcdf(array, tmp_path).group(), group, in_memory):
        with pytest.raises(TypeError, match=r'state\["name"\]'):
            pyforq.purity(file)
        assert pyforq.purity(file["states"]) == 0.25


def test_stacks_with_dask_s_query_planning(python):
    code = """
        import dask.array as da, numpy as np, pyforq
        rho = np.array([np.diag([p, 0, 0, 1 - p]) for p in np.linspace(0, 1, 7)])
        for lazy in (da.from_array(rho, (2, 4, 4)), da.from_array(rho / 2, (3, 2, 2)) * 2):
            np.testing.assert_allclose(pyforq.entropy(lazy), pyforq.entropy(rho))
            for plain, other in ((rho[::-1],) * 2, (rho[3],) * 2, (rho[:, None], da.from_array(rho[:, None], 4))):
                np.testing.assert_allclose(pyforq.fidelity(lazy, other), pyforq.fidelity(rho, plain))
        print(hasattr(lazy, "expr"))
    """
    assert python(code, DASK_ARRAY__QUERY_PLANNING="True").stdout.split() == ["True"]

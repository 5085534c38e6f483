import contextlib
import mmap
import sys
from pathlib import Path

import numpy as np
import pytest

import pyforq


def resident_bytes(path):
    """How much of our mapping of this file is in memory."""
    lines = Path("/proc/self/smaps").read_text().split(str(path))[1].splitlines()
    return 1024 * int(next(line for line in lines if line.startswith("Rss:")).split()[1])


@pytest.mark.parametrize("order", "CF")
def test_more_than_2_to_the_32_entries(tmp_path, order):
    modes = 2**15 + 3
    d, path = 2 * modes, tmp_path / "rho.f32"
    assert d * d > 2**32
    rho = np.memmap(path, np.float32, "w+", shape=(d, d), order=order)
    if sys.platform != "win32":
        rho.base.madvise(mmap.MADV_RANDOM)
    rho[0, 0], rho[2, 3], rho[d - 2, d - 1], rho[d - 1, d - 2], rho[d - 1, d - 1] = 1, 2, 4, 8, 16
    rho[d - 1, 0] = np.nan  # not summed
    del rho

    rho = np.memmap(path, np.float32, "r", shape=(d, d), order=order)
    result = pyforq.partial_trace(rho, [modes, 2], keep=1)
    assert (type(result), result.dtype, result.tolist()) == (np.ndarray, np.float32, [[1, 6], [8, 16]])
    assert pyforq.partial_trace_he(rho, [modes, 2], keep=1).tolist() == [[1, 6], [6, 16]]
    if sys.platform == "linux":
        assert resident_bytes(path) < 1.1 * d * mmap.PAGESIZE  # one page of each 256 KiB line
    del rho
    path.unlink()


def test_out_can_be_mapped_but_not_onto_the_input(tmp_path):
    path = tmp_path / "data"
    np.arange(20.0).tofile(path)
    rho = np.memmap(path, float, "r", shape=(4, 4))
    with pytest.raises(ValueError, match="overlaps the input in the file"):
        pyforq.partial_trace(rho, 2, keep=0, out=np.memmap(path, float, "r+", offset=15 * 8, shape=(2, 2)))
    pyforq.partial_trace(rho, 2, keep=0, out=np.memmap(path, float, "r+", offset=16 * 8, shape=(2, 2))).flush()
    assert np.fromfile(path).tolist() == [*range(16), 5, 9, 21, 25]


@pytest.mark.parametrize("listing", [True, False], ids=["by the system's list of maps", "by name"])
@pytest.mark.parametrize("alias", ["str", "relative", "symbolic link", "hard link", "open file"])
@pytest.mark.parametrize("view", [lambda a: a, np.asarray])
def test_the_input_file_is_known_under_any_name(tmp_path, monkeypatch, listing, alias, view):
    if not listing:
        monkeypatch.setattr("pyforq._model.shapes.outputs.list_of_maps", list)
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "data"
    np.arange(16.0).tofile(path)
    if alias == "symbolic link":
        with contextlib.suppress(OSError):
            Path("soft").symlink_to(path)
        if not Path("soft").exists():
            pytest.skip("Windows lets only some users make symbolic links")
    Path("hard").hardlink_to(path)
    with path.open("r+b") as file:
        name = {"str": str(path), "relative": "data", "symbolic link": "soft", "hard link": "hard"}.get(alias, file)
        rho, out = view(np.memmap(path, float, "r", shape=(4, 4))), view(np.memmap(name, float, "r+", shape=(2, 2)))
    for call in (pyforq.plan(2, keep=0), pyforq.plan(2, keep=0).he):
        with pytest.raises(ValueError, match="overlaps the input in the file"):
            call(rho, out=out)
    assert np.fromfile(path).tolist() == list(range(16))


@pytest.mark.skipif(sys.platform != "linux", reason="needs the system's list of maps")
def test_maps_that_numpy_did_not_make(tmp_path):
    np.arange(16.0).tofile(tmp_path / "data")
    with (tmp_path / "data").open("r+b") as file:
        rho, out = (np.frombuffer(mmap.mmap(file.fileno(), 0)) for _ in range(2))
    with pytest.raises(ValueError, match="overlaps the input in the file"):
        pyforq.partial_trace(rho, 2, keep=0, out=out[:4].reshape(2, 2))

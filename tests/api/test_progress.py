"""The bars of `pyforq.progress`."""

import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from io import StringIO

import dask.array as da
import numpy as np
import pytest
import qutip
from distributed import Client

import pyforq
from pyforq._engine.measures import comparisons
from pyforq._model.core.progress import watchers

STACK = np.array([np.eye(8) / 8] * 300)


def shown(call, **keywords):
    file = StringIO()
    with pyforq.progress(**{"delay": 0, "file": file} | keywords):
        call()
    return file.getvalue()


@pytest.mark.parametrize(
    ("call", "end"),
    [
        (lambda: pyforq.negativity(STACK, 2, a=0, b=1), "300/300.*state"),
        (lambda: pyforq.fidelity(STACK[:20, None], STACK[:7]), "140/140.*state"),
        (lambda: pyforq.entropy(da.from_array(STACK, (70, 8, 8))), "300/300.*state"),
        (lambda: pyforq.entropy([qutip.fock_dm(2), qutip.fock_dm(3)]), "2/2.*state"),
        (lambda: pyforq.partial_trace(list(STACK), 2, keep=0), "300/300.*state"),
        (lambda: pyforq.marginals(STACK[0], 2, 2), "3/3.*subset"),
        (lambda: pyforq.entropy_profile(np.eye(256) / 256, 2), "7/7.*subset"),
    ],
)
def test_it_counts_to_the_end(slice_size, call, end):
    slice_size(1000)
    text = shown(call, desc="my job")
    assert re.search(f"my job: 100%.*{end}.*\n$", text.rpartition("\r")[2])


def test_on_a_cluster():
    def slow(chunk):
        time.sleep(0.3)
        return chunk

    lazy = da.from_array(STACK, (100, 8, 8)).map_blocks(slow, meta=STACK[:0])
    with Client(n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None):
        text = shown(lambda: pyforq.entropy(lazy))
    assert re.search("[12]00/300", text)
    assert "300/300" in text.rpartition("\r")[2]


@pytest.fixture
def slow_fidelity(monkeypatch):
    def formula(*states, fidelity=comparisons.fidelity):
        time.sleep(0.5)
        return fidelity(*states)

    monkeypatch.setattr(comparisons, "fidelity", formula)
    return lambda state=STACK[0]: pyforq.fidelity(state, STACK[0])


def test_one_matrix_shows_the_time_even_when_the_call_is_repeated(slow_fidelity):
    slow_fidelity()
    assert re.fullmatch(r"(\rpyforq: \d\d:\d\d *)+\n", shown(slow_fidelity, delay=0.1))


def test_an_error_closes_the_bar(slow_fidelity):
    file = StringIO()
    with pyforq.progress(delay=0, file=file):
        with pytest.raises(ValueError, match="trace"):
            slow_fidelity(2 * STACK[0])
        assert file.getvalue().endswith("\n")


def test_what_shows_nothing(slow_fidelity, capsys):
    assert shown(lambda: pyforq.marginals(STACK, 2, 1), delay=60) == ""
    assert shown(lambda: pyforq.partial_trace(da.from_array(STACK), 2, keep=0), delay=0.5) == ""
    with ThreadPoolExecutor(1) as pool:
        assert shown(lambda: pool.submit(slow_fidelity).result()) == ""
    slow_fidelity()
    assert capsys.readouterr().err == ""


def test_the_innermost_wins():
    def nested():
        assert "3/3" in shown(lambda: pyforq.marginals(STACK[0], 2, 1))
        pyforq.marginals(STACK[0], 2, [[0], [1]])

    assert set(re.findall(r"\d/(\d) ", shown(nested))) == {"2"}


def test_contexts_can_be_used_again_and_can_end_in_any_order():
    first, second = pyforq.progress(), pyforq.progress()
    for _ in range(2):
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
        assert not watchers


def test_bad_keywords_and_no_tqdm(monkeypatch):
    with pytest.raises(KeyError, match="colr"):
        pyforq.progress(colr="red")
    with pytest.raises(ValueError, match="delay"):
        pyforq.progress(delay=-1)
    with pytest.raises(TypeError, match="open for writing"):
        pyforq.progress(file="log.txt")
    with pytest.raises(KeyError, match="nope"):
        pyforq.progress(bar_format="{nope}")
    with ThreadPoolExecutor(1) as pool:  # tqdm's lock is still free
        assert "3/3" in pool.submit(shown, lambda: pyforq.marginals(STACK[0], 2, 1)).result(30)
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with pytest.raises(ImportError, match=r"pyforq\[progress\]"):
        pyforq.progress()

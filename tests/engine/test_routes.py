"""Each route is taken where it should be, and a second route gives what the general path does."""

import doctest

import dask.array as da
import numpy as np
import pytest
import threadpoolctl
from cases import LAYOUTS
from definition import random_ket, random_state
from scipy import sparse

import pyforq
from benchmarks.second_routes import SECOND_ROUTES, half_filled
from pyforq._engine import routes
from pyforq._engine.native.extension import runtime
from pyforq._engine.routes import ROUTES, explain, switched_off

# Larger states are tried in their own layout alone.
MAX_REARRANGED_SIZE = 2**16


def every_case():
    for route, cases in SECOND_ROUTES.items():
        for case in cases:
            yield pytest.param(route, case, id=f"{route.name}: {case.name}", marks=[pytest.mark.slow] * case.is_large)


def test_every_second_route_has_a_row():
    assert {route.name for route in SECOND_ROUTES} == {name for name, route in ROUTES.items() if route.is_second}


@pytest.mark.parametrize(("route", "case"), list(every_case()))
def test_a_second_route_runs_and_agrees_with_the_general_path(route, case):
    states = case.states()
    with switched_off(route):
        general = explain(case.function, *states)
    taken = explain(case.function, *states)
    assert route.name in taken.routes
    assert route.name not in general.routes
    atol = 1e-6 if getattr(states[0], "dtype", None) == np.complex64 else 1e-11
    np.testing.assert_allclose(taken.value, general.value, rtol=1e-10, atol=atol)
    if all(np.size(state) <= MAX_REARRANGED_SIZE for state in states):
        for name, layout in LAYOUTS.items():
            held = [layout(state) if type(state) is np.ndarray else state for state in states]
            np.testing.assert_allclose(case.function(*held), general.value, rtol=1e-10, atol=atol, err_msg=name)


def general_calls(rng):
    """Return calls with all the routes that each takes when the second routes are off."""
    psi, rho, sigma = random_ket(rng, 64), random_state(rng, 8), random_state(rng, 8)
    space, in_sector = pyforq.Space([2] * 6, basis=half_filled(6)), random_ket(rng, 20)
    product = np.kron(random_ket(rng, 8), random_ket(rng, 8))
    blocks = sparse.block_diag([rho / 2, sigma / 2], "csr")
    cut = {"keep": [0, 1, 2]}
    return [
        (lambda: pyforq.entanglement_entropy(psi, 2, **cut), ["gram_matrix", "eigenvalues"]),
        (lambda: pyforq.entanglement_entropy(product, 2, **cut, alpha=0.5), ["gram_matrix", "eigenvalues", "svd"]),
        (lambda: pyforq.entanglement_entropy(in_sector, space, **cut), ["ket_blocks", "eigenvalues"]),
        (lambda: pyforq.schmidt_values(psi, 2, **cut), ["svd"]),
        (lambda: pyforq.entropy_profile(psi, 2), ["shared_traces", "eigenvalues"]),
        (lambda: pyforq.entropy(rho), ["eigenvalues"]),
        (lambda: pyforq.entropy(blocks), ["matrix_blocks", "eigenvalues"]),
        (lambda: pyforq.negativity(rho, 2, 0), ["one_pass"]),
        (lambda: pyforq.fidelity(psi[:8] / np.linalg.norm(psi[:8]), rho), ["expectation_value", "one_pass"]),
        (lambda: pyforq.fidelity(rho, sigma), ["common_basis", "eigenvectors"]),
        (lambda: pyforq.trace_distance(blocks, blocks.T), ["common_blocks", "one_pass"]),
        (lambda: pyforq.entropy(np.broadcast_to(rho, (2**16, 8, 8))), ["slices", "eigenvalues"]),
        (lambda: pyforq.entropy(da.from_array(rho[None])), ["dask_tasks", "slices", "eigenvalues"]),
    ]


def test_the_forks_of_the_general_path(rng):
    calls = general_calls(rng)
    with switched_off(*SECOND_ROUTES):
        assert [explain(call).routes for call, _ in calls] == [expected for _, expected in calls]
    assert {name for _, names in calls for name in names} == {n for n, route in ROUTES.items() if not route.is_second}


@pytest.mark.parametrize(
    ("shape", "kernel", "tasks"),
    [
        ((8, 8), "matrices_in_lanes", 1),
        ((40, 40), "shared_tiles", 1),
        ((5, 200, 200), "matrices_in_tiles", 5),
    ],
)
def test_the_query_names_the_kernel_and_its_tasks(shape, kernel, tasks):
    rho = np.full(shape, 1 / shape[-1])
    with threadpoolctl.threadpool_limits(8, "openmp"):
        assert (kernel, tasks if runtime().openmp else 1) in explain(pyforq.entropy, rho).kernels


def test_a_call_that_fails_leaves_nothing_switched_off_or_recording():
    with pytest.raises(ValueError, match="multiply to 6"), switched_off(routes.SMALL_TRACE):
        explain(pyforq.partial_trace, np.eye(4), [2, 3], keep=0)
    assert explain(pyforq.partial_trace, np.eye(4), 2, keep=0).routes == ["small_trace"]


def test_the_example_in_the_docstring():
    assert doctest.testmod(routes, extraglobs={"np": np, "pyforq": pyforq}) == (0, 1)

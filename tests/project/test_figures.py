"""The figure scripts, in their quick mode."""

import csv
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


def read(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def table_of(python, tmp_path):
    def run(name):
        python([ROOT / "examples" / f"{name}.py", "--quick", "--output", "new/folder"])
        assert (tmp_path / "new/folder" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        return read(tmp_path / "new/folder" / f"{name}.csv")

    return run


@pytest.mark.slow
def test_figure_1_times_three_methods(table_of):
    rows = table_of("figure1_timing")
    assert {row["method"]: row["sums"] for row in rows if row["d"] == "2"} == {
        "direct": "72",
        "skip_identity": "24",
        "optimized": "4",
    }
    assert all(float(row["seconds"]) > 0 for row in rows)


@pytest.mark.slow
def test_figure_2_matches_libforq_and_the_free_fermion_formula(table_of):
    rows = table_of("figure2_ising")
    assert list(rows[0])[:3] == ["n", "inverse_h", "nlqc"]
    values = {(int(row["n"]), float(row["inverse_h"])): float(row["nlqc"]) for row in rows}
    for row in read(ROOT / "tests" / "data" / "ising_nlqc.csv"):
        assert values[int(row["n"]), float(row["inverse_h"])] == pytest.approx(float(row["nlqc"]), abs=1e-8)

    assert (12, 6) in values  # from Lanczos, where the two lowest levels are closest
    for (n, inverse_h), value in values.items():
        u, _, vt = np.linalg.svd(np.diag([1 / inverse_h] * n) + np.diag([0.5] * (n - 1), 1))
        assert value == pytest.approx(np.linalg.det((u @ vt)[np.ix_([0, -1], [0, -1])]), abs=1e-8)


@pytest.mark.parametrize("option", ["--quick", "--help"])
def test_output_to_a_file_on_windows_escapes_greek_letters(python, option):
    assert "\\u03b3t" in python([ROOT / "examples" / "sudden_death.py", option], PYTHONIOENCODING="ascii").stdout


def test_sudden_death_follows_the_closed_form(table_of):
    weight, time, concurrence, negativity, exact = np.array(
        [[*row.values()] for row in table_of("sudden_death")], float
    ).T
    np.testing.assert_allclose([concurrence, 2 * negativity], [exact, exact], atol=1e-12)
    assert concurrence[weight == 0.3].min() > 0.01
    assert ((concurrence > 1e-12) == (time < np.log(2)))[weight == 0.8].all()


def test_the_heisenberg_ring_has_central_charge_one(table_of):
    length, entropy, fit = np.array([[*row.values()] for row in table_of("central_charge")], float).T
    assert entropy[0] == pytest.approx(np.log(2))
    assert entropy == pytest.approx(fit, abs=0.04)
    assert 3 * np.polyfit(np.log(np.sin(np.pi * length / 14)), fit, 1)[0] == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_the_haldane_chain_s_levels_come_in_even_groups(table_of):
    energies = np.sort([float(row["energy"]) for row in table_of("haldane_spectrum")])
    assert np.unique(energies.round(6), return_counts=True)[1][:3].tolist() == [2, 4, 2]
    assert energies[::2] == pytest.approx(energies[1::2])
    assert np.exp(-energies).sum() == pytest.approx(1, abs=1e-5)


@pytest.mark.slow
def test_a_stretched_bond_entangles_each_orbital_with_its_partner(table_of):
    near, far = np.array([float(row["bits"]) for row in table_of("stretched_molecule")]).reshape(2, 8, 8)
    assert far[2:5].argmax(1).tolist() == [6, 7, 5]
    assert far[2, 6] == pytest.approx(far[3, 7], abs=1e-3)
    assert far[2, 6] > 2 * near[2, 6]


@pytest.mark.slow
def test_the_thermal_chain_leaves_out_little_and_cools_to_the_free_fermion_formula(table_of):
    for inverse_h, temperature, value, left_out in np.array(
        [[*row.values()] for row in table_of("thermal_ising")], float
    ):
        assert left_out < (1e-9 if temperature == 0.01 else 0.01)
        if inverse_h < 2 and temperature == 0.01:  # where the ground state is alone
            u, _, vt = np.linalg.svd(np.diag([1 / inverse_h] * 12) + np.diag([0.5] * 11, 1))
            assert value == pytest.approx(np.linalg.det((u @ vt)[np.ix_([0, -1], [0, -1])]), abs=1e-8)

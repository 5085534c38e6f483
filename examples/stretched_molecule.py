"""The mutual information between the valence orbitals of N₂, at its own bond length and at twice that.

PySCF solves the ten valence electrons in eight orbitals exactly. As the triple bond breaks, each bonding orbital
becomes entangled with its antibonding partner.
"""

from typing import Any

import numpy as np
from figure_tools import new_figure, options, save, with_bar
from pyscf import gto, mcscf

import pyforq

ORBITALS, ELECTRONS = 8, (5, 5)
# Each orbital's symmetry species in D∞h, and its usual name.
SPECIES = ["A1g", "A1u", "E1ux", "E1uy", "A1g", "A1u", "E1gx", "E1gy"]
NAMES = ["2σ_g", "2σ_u", "π_x", "π_y", "3σ_g", "3σ_u", "π_x^*", "π_y^*"]


def mutual_information(length: float) -> Any:
    molecule = gto.M(atom=f"N 0 0 0; N 0 0 {length}", basis="sto-3g", symmetry=True, verbose=0)
    mean_field = molecule.RHF().run()
    found = [molecule.irrep_name[molecule.irrep_id.index(species)] for species in mean_field.get_orbsym()]
    valence = {name: [orbital for orbital in range(2, len(found)) if found[orbital] == name] for name in SPECIES}
    order = [0, 1, *(valence[name].pop(0) for name in SPECIES)]
    solver = mcscf.CASCI(mean_field, ORBITALS, ELECTRONS).fix_spin_(ss=0)
    solver.wfnsym = "A1g"
    solver.kernel(mean_field.mo_coeff[:, order])
    return pyforq.mutual_information_matrix(solver.ci, pyforq.Space.determinants(ORBITALS, ELECTRONS))


def main() -> None:
    chosen = options(__doc__)
    matrices = {length: mutual_information(length) for length in with_bar((1.1, 2.2), "bond lengths")}
    figure, whole = new_figure()
    whole.remove()
    figure.set_figheight(3.6)
    panels, labels = figure.subplots(1, 2, sharey=True), [f"${name}$" for name in NAMES]
    for axes, (length, matrix) in zip(panels, matrices.items(), strict=True):
        image = axes.imshow(matrix, cmap="Blues", vmin=0, vmax=matrices[2.2].max())
        axes.set_xticks(range(ORBITALS), labels, fontsize=9)
        axes.set_yticks(range(ORBITALS), labels, fontsize=9)
        axes.set_title(f"N$_2$ at {length} Å")
    figure.colorbar(image, ax=panels, label="mutual information (bits)", shrink=0.85)
    rows = [(length, *index, value) for length, matrix in matrices.items() for index, value in np.ndenumerate(matrix)]
    save(chosen.output / "stretched_molecule", figure, ["length", "first", "second", "bits"], rows)


if __name__ == "__main__":
    main()

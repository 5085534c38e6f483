"""The way from a state to its validated eigenvalues."""

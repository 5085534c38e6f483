"""The rule for states, and the spectra that it is applied to."""

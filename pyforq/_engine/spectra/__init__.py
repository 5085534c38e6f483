"""Finds the spectra of cut kets, and of many parts at once. Nothing here is checked or normalised."""

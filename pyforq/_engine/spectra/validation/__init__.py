"""Decides whether some numbers are a state, and repairs a solver's noise in them."""

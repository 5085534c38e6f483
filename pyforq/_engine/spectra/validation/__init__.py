"""Decides whether some numbers are a state, and repairs a solver's noise in them.

docs/measures.md states the rule for users. Every tolerance of it is in this folder.
"""

from .checks import Findings, ValidatedSpectrum, combine_findings, validate_spectrum

__all__ = ["Findings", "ValidatedSpectrum", "combine_findings", "validate_spectrum"]

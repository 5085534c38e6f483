"""Computes on a state's numbers. Each folder uses only those after it in CONTRIBUTING.md."""

from .native import threads

threads.set_up()

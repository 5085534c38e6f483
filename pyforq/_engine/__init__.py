"""Computes on a state's numbers. Each folder uses only those after it: measures, storage, sectors, native."""

from .native import threads

threads.set_up()

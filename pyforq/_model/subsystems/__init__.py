"""This package checks which subsystems a caller selects: one set of them, many sets, and their charges."""

"""Reads QuSpin's bases, symmetries and all. `reading` is the way in."""

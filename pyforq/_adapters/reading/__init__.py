"""Checks a caller's dimensions and selections against an unwrapped state."""

"""The formulas. Each takes a `State` or two, and asks nothing about how they are held or checked."""

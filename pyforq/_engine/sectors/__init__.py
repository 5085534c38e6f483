"""States in a restricted basis, fermions, and states that are mostly zeros: all that go by lists of entries."""

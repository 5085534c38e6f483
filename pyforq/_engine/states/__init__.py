"""States, and the rule by which they are checked."""

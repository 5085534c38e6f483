"""The calls that leave Python: the extension, LAPACK, and the limits on their threads."""

"""Makes the calls that leave Python, to the extension and to LAPACK, and limits their threads."""

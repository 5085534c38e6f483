"""Number types, memory limits, warnings, and the codes of the kernels."""

"""This package describes what the caller asks for, and checks that it is valid. Nothing here calls the kernels."""

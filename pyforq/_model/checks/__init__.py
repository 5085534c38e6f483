"""This package checks single arguments: integers, options, and what is to become an array."""

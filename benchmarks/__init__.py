"""Benchmarks. `./dev bench --help` lists them."""

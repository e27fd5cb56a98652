"""Benchmarks and the stress run. Each writes one page of the docs."""

"""Benchmarks and the stress test. They are not part of the package."""

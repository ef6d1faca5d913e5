"""Benchmarks for asv. Run them with ``make bench``."""

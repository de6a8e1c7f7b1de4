"""Fuzzers for our own parsers: `pip install atheris`, then `python -m tools.fuzz NAME`."""

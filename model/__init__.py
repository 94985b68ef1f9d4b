"""Exact numbers, networks, results and errors: all that the two oracles share."""

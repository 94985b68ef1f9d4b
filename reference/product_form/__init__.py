"""Exact algorithms for BCMP networks."""

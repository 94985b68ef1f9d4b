"""Choosing a method, and comparing results with the truth."""

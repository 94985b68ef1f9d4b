"""Bounds on the measures and the normalizing constant of closed networks."""

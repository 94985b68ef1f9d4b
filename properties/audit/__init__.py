"""The audit of a solver: search for a model that it gets wrong, shrink that, and name the likely cause."""

from .report import Audit, Finding
from .run import audit

__all__ = ["Audit", "Finding", "audit"]

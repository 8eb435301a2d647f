"""The lab that fits growth rules to counts."""

from app.labs.counts.lab import LAB

__all__ = ["LAB"]

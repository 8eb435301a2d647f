"""Equations as text, as trees, and as programs for the interpreter."""

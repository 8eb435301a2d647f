"""Numerics for continuous time: flows of one to three variables."""

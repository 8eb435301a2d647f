"""Attractors of a map of any dimension, and their basins on a slice of starts."""

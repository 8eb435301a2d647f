"""Noise, for every map of populations."""

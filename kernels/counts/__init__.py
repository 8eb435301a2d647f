"""Fitting growth rules to a population's counts, and judging what the counts can tell."""

"""Branches of equilibria, their bifurcation points, and curves of those points in two parameters."""

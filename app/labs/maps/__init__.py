"""Tiles and verdicts that any lab of maps can use."""

"""Plots described once, for both the page and the exports."""

"""Numerics for any model. Arrays in, named results out; nothing here knows about the page."""

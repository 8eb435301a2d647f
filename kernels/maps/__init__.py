"""Tools for models in discrete time."""

"""Tools for maps of two variables: attractors, their basins, and planes of parameters."""

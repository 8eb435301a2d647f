"""Tools that need exactly two variables."""

"""The tiles that every lab for a map of two variables is built from."""

"""Guided lessons: the built-in ones and a teacher's own. docs/lessons.md gives their file format."""

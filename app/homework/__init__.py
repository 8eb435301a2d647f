"""A student's answers, the file that they hand in, and worksheets. docs/homework.md gives the format."""

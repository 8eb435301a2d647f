"""The stages that turn text into equations. `kernels.equations.parse` runs them in this order:

tokens        cuts the text into tokens and drops comments
latex, code   respell LaTeX and programming languages in the plain notation
lines         cuts the tokens into "left = right", with `xpp`, `code` and `arrays` for a program's lines
left_sides    finds what each statement defines, the kind of time and its letter; `scope` gathers them
names         decides what each new name is: a parameter, a variable with its index, or one of `products`
expressions   parses each side into a tree, with `indices`, `functions` and `doubts`
expansion     writes out indices, derivatives and the text's own functions
starts        picks out the lines that give a start

No stage guesses between two likely readings. It raises an `EquationError` that offers both.
"""

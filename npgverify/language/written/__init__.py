"""Formulas as people write them: in LaTeX, in Unicode, or typed.

`lexer` and `grammar` find what stands on the page. `meaning` and its helpers say what that stands for, given the
names that the user has declared. Text with two ordinary readings is refused, and nothing is ever run as code.
"""

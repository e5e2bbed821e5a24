"""Matrices, tables of transitions and workbooks.

The lower layer knows nothing of models. `csv_grid`, `xlsx_grid` and `frame_grid` give a `Grid` of
cells, `headers` finds the table in one, and `quantities` reads a cell as a number or an expression.
"""

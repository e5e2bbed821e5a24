"""How results are written: the field's symbols, formulas and tables, as plain text, HTML, Markdown and LaTeX."""

"""Tables as LaTeX, which pdflatex compiles with no package but booktabs."""

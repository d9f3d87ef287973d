"""Figures and tables at the sizes of a journal. They are made on demand."""

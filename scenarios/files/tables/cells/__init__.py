"""From a file to rows of cells and back, and what the text of one cell can mean."""

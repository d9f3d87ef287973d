"""The files of `uclab solve --out`: a schedule with its summary, its periods and its units."""

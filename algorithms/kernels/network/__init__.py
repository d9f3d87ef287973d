"""The solvers' own flow factors, and their search for the flow limits that matter."""

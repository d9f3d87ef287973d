"""`lagrange-milp`: prices by decomposition, then small MILPs where the prices leave a choice."""

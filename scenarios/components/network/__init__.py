"""The network: its buses and lines, the checks on them, their flows, and their limits."""

"""The problem, its plans and results, and the one checker of plans."""

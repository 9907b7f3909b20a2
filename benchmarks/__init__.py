"""Comparisons, the paper's tables, peers, and the runner that serves them all."""

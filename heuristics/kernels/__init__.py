"""What every compiled kernel shares: the decorator, the problem as arrays, and random numbers."""

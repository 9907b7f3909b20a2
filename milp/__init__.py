"""The exact side: the paper's MILP, the subset DP, lower bounds and the default solver."""

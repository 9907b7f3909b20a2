"""Other routing libraries as solvers, and the command that runs them beside ours."""

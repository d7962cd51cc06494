"""What only a linear model has: a conflict among its rows, and a file for other solvers."""

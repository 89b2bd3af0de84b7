"""Factor graphs over a chain of steps: the factors, and the solvers that take them."""

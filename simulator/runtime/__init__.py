"""Where code runs: numba's compiler and worker processes."""

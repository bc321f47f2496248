"""The kernels that find the optimum for one source."""

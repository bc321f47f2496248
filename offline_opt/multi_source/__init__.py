"""The kernels that find the optimum for several sources."""

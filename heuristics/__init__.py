"""The custom methods: a folder for each problem, and the kernels that they share."""

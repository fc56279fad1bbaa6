"""The numba kernels and their random streams. Imports the model, and one-deme values of the theory."""

"""Random streams, and the variates that kernels draw from them."""

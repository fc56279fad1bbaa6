"""Tables in, pictures out. Computes no science."""

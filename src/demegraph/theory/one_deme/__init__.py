"""One deme on its own: its size, and the chance that an invader takes it over."""

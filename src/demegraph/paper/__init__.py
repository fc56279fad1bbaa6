"""All that exists only for arXiv:2012.06913: its figures, reference series, expansions and claims."""

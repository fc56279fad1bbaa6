"""Populations, strains, starts and named graphs. Imports nothing else of ours."""

"""Reads, merges and checks the config."""

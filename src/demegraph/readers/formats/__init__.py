"""A file for each format. `detection.py` lists them, and tells which one a file has."""

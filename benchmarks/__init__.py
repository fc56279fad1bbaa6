"""Measures the figures of docs/performance.md. `__main__.py` lists the parts, and says how to add one."""

"""`make bench`: measures everything in docs/performance.md in one go. Run nothing else meanwhile."""

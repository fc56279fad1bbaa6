"""The exact logistic engine that skips the events on which nothing depends. Start with kernel.py."""

"""The public questions, which choose among theories and engines."""

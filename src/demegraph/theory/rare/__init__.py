"""The chain of whole demes under rare migration: its closed forms, its solvers and its limits."""

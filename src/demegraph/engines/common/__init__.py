"""What all engines share: the batch that a kernel fills, the runner, and the cost model."""

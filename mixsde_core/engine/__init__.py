"""How it is sampled: random numbers, schemes, the ensemble, chunks and their merging."""

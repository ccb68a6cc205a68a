"""How it is sampled: the kernel, random numbers, chunks, threads and the cluster."""

"""A general switching SDE in 1-D, with no sampling: its PDEs, and the law of Euler's chain."""

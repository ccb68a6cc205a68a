"""How the error falls with h, M and T, and the paper's tables."""

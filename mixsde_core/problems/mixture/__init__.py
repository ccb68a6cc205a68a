"""A mixture, sampled by the paper's switching diffusion."""

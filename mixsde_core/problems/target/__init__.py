"""A density that is not given as a mixture, and is split into one.

For any positive g₁ … g_K, the parts π·g_k/Σg add up to π. So Gaussians g that fit π badly can slow
the sampler, but can't change what it samples.
"""

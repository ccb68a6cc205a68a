"""Mixtures fitted to data, or taken from SciPy and scikit-learn."""

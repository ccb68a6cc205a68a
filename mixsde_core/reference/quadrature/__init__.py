"""A mixture's exact means and bin probabilities."""

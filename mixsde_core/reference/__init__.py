"""Answers with no randomness. Nothing here knows the engine, so each can check the other."""

WORST_ACCEPTED = 2e-3  # an error, in standard deviations of the observable or in occupancy

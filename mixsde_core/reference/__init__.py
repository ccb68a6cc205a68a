"""Answers with no randomness. Nothing here knows the engine, so each can check the other."""

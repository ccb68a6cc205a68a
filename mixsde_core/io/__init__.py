"""Scenario files, links, lessons, checkpoints and tables of data."""

"""Reads a table of data as people and spreadsheets save it."""

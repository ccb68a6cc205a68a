"""Formulas: parsed against an allow-list into expression graphs, never run as Python."""

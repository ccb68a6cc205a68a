"""Cells in space and steps in time: histogram bins, and quadrature over cells."""

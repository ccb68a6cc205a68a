"""Finds the wells, widths and mass of a potential that has no closed form."""

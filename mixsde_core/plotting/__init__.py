"""Figures for print, drawn with Matplotlib, which is imported only when one is drawn."""

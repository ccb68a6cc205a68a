"""Results as tables, figures, reports and scripts."""

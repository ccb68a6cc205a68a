"""Scenario files, links and data in; results, figures and reports out."""

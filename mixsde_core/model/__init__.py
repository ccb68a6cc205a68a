"""What is sampled: components, rate rules, formulas and the Scenario."""

"""What is sampled: the Scenario, and the kinds of Problem that it can pose."""

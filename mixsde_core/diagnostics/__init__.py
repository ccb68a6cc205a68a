"""Can this answer be trusted? Each warning has a file."""

"""What comes into the page, and what is taken away from it."""

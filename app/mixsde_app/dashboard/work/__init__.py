"""The threads that work for a visitor, and how they share the cores."""

"""Expression graphs, from a Python function or from text. Text is parsed, and never run."""

"""The chain's law, carried forward on a grid with no sampling, in one or two dimensions."""

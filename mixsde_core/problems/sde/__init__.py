"""A general switching SDE, followed up to a time T."""

"""Questions answered by runs, and judged against the reference."""

"""A small and fast image codec: the TRIAD format."""

"""The New Mission dialog."""

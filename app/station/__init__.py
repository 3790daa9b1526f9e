"""A running station: links, archive and decoder wired together, with no window."""

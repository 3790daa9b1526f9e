"""Makes a dictionary of XTCE 1.1 and 1.2 documents."""

"""An operator's own pages, and finding the parameters to put on them. Start with `page.py`, which has the file."""

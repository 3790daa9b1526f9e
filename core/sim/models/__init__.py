"""A folder for each simulated spacecraft, with its `MODEL` in `model.py`. Start with `table.py`, which lists them."""

"""A dictionary written in the mission file. Start with `schema.py`; `builder.py` makes the model from it."""

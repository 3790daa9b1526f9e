"""The History workspace's panels. Start with `pass_list.py`; `notes_panel.py` has the notes."""

"""Command forms, the queue, the history and the alarms. Start with `form.py`, the base of every form."""

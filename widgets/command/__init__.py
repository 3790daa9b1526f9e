"""Command forms, the queue, the history and the alarms."""

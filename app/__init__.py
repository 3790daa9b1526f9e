"""The command line, the main window, settings, and the wiring of the other layers."""

"""The dipole workbench as the command line and the window share it."""

"""The panels of the Dipole workspace."""

"""The panels of the Thrusters workspace."""

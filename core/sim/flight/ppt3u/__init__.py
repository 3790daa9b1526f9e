"""The flight software of the CubeSat with pulsed plasma thrusters, after Gatsonis et al. (2016)."""

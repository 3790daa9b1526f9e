"""A 3U CubeSat steered by pulsed plasma thrusters, after Gatsonis et al. (2016)."""

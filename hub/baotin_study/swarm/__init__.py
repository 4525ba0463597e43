"""Whether a swarm is growing, moving or following a reservoir. It never raises an alarm."""

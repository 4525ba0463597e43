"""The station node: signal chain, clock, sensors, relays, uplink and the wire messages."""

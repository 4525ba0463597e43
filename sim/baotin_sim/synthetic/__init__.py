"""Seeded ground motion and sensor output, from physics and not from the hub's relations."""

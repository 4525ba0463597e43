"""How hard the ground shakes at a distance from an earthquake."""

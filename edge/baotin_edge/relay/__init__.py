"""The watch and warning relays: when they close, and the GPIO lines that drive them."""

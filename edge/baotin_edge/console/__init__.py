"""The technician's serial console. `baotin-field` shares its framing and its wording."""

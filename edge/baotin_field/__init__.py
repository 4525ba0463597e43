"""The technician's serial tool."""

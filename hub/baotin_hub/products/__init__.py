"""What the hub publishes about an event: maps, bulletins and exchange formats."""

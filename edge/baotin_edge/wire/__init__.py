"""What travels over MQTT: messages, their encoding and their topics."""

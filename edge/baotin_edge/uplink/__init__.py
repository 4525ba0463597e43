"""The link to the broker: the MQTT client, the station's credentials and its spool."""

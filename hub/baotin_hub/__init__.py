"""The hub: engine, alarms, delivery, store, web, gateways and calibration."""

"""Where samples come from. Every source yields `Block`s; see docs/sensors.md."""

"""The `mqtt` engine: it runs a scenario on real processes and hosts, through an MQTT broker."""

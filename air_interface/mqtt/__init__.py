"""Carrying messages over an MQTT broker that may lose, repeat or delay them."""

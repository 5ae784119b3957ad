"""The diode equations."""

"""The reference page, `presspulse help` and the JSON Schema, all made from the classes that validate the settings."""

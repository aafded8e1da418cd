"""The system: what a model section means, in symbols and arrays."""

"""Models with indices. They are lowered to plain ones, with a species or a parameter for each element."""

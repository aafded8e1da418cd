"""What analyses of every subject have in common: checks, result tables and default figures."""

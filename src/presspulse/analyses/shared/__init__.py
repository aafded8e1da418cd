"""What analyses of every sort have in common: checks, result tables, default figures and further runs."""

"""What should be done: searches over runs for the setting that gives an outcome."""

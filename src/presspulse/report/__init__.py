"""The HTML report. It reads results only, and never simulates."""

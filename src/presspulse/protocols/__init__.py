"""What a protocol does (`entries`), and when it does it in each run (`schedule`)."""

"""Star-shaped communities: one hub, and species that interact with it alone."""

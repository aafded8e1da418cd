"""What the analyses of star-shaped communities share."""

"""What a perturbation does to a community, against its control."""

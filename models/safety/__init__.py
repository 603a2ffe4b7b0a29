"""What the two models with safety coefficients have in common."""

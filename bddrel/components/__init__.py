"""Component data: probabilities and lifetime models."""

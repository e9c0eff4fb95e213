"""Probabilities given by expressions in time and random deviates, as in the Open-PSA format."""

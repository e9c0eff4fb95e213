"""Fault trees whose top has a frequency, because initiators lie under it."""

"""Redundancy allocation: how many units of which part each stage gets."""

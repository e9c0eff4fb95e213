"""Drawings: each view lays out shapes on a `Canvas`, which becomes SVG, PNG or PDF."""

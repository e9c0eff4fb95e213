"""Measures, and the operations that take any measure of any kind of model."""

"""Least-cost strategies for diagnosing a failed system."""

"""The `System` value and what is read straight from its diagram."""

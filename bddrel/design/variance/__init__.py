"""The least variance of a lifetime, for a required mean and a budget."""

"""The analyses of a model, and their results."""

"""Exact rational MDPs: the model, its optimum, built-in families and readers."""

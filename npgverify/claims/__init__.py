"""Claims, their verdicts and their certificates."""

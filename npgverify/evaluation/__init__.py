"""One evaluator of formulas, over any arithmetic, and the values that it reads from a model."""

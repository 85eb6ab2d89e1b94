"""The language of claims: its trees, its text and sympy forms, and its rigorous evaluation."""

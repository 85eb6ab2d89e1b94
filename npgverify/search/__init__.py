"""The search for counterexamples: floats propose, and balls decide."""

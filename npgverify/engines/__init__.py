"""NPG and its baselines in NumPy floats, mpmath and Arb balls, behind one interface."""

"""The step checker: derivations, and the methods that give each step its status."""

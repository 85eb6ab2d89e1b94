"""Numbers, and tables of them. Nothing here knows what a formula is."""

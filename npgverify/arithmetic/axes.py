"""The axes of a table. The '@' keeps them apart from users' names."""

K = "@k"
STATE = "@s"
ACTION = "@a"
NEXT = "@n"
"""The next state."""

PLACES = frozenset({STATE, ACTION, NEXT})

Shape = frozenset[str]
"""The axes that a formula varies with, and the names of the bound variables that it reads."""

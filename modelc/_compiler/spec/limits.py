"""How large a spec may be. Each limit is far above real models, and is met within seconds."""

from __future__ import annotations

MAX_FILE_BYTES = 4_000_000
MAX_STATES = 10_000
MAX_TABLE_ROWS = 75_000
"""In all the tables of a model. Written out in full, they fit in MAX_FILE_BYTES."""
MAX_NAME_LENGTH = 200
MAX_DEPTH = 10_000
"""Of the brackets and operators that are open at one place in a formula."""
MAX_FUNCTION_SIZE = 50_000
"""In operations, with the functions that it calls written out."""
MAX_EXPANSION = 1_000_000
"""In operations, for all the calls, sums and arrays of a model together."""

MAX_SBML_BYTES = 50_000_000
"""For all the files of a model together, unpacked. Annotations make them large."""
MAX_SBML_FILES = 1000
MAX_XML_DEPTH = 1000
MAX_SUBMODEL_DEPTH = 50


class Allowance:
    """What is left of MAX_EXPANSION."""

    def __init__(self) -> None:
        self._left = MAX_EXPANSION

    def covers(self, cost: int) -> bool:
        self._left -= cost
        return self._left >= 0

"""Sets the interpreter for a process that answers many small calls at once."""

import gc
import sys

# A small study makes some thousands of objects and then drops them all. At Python's own 700, the collector would walk
# them several times, and keep them long enough to cause walks of everything.
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def tune_interpreter() -> None:
    """Call it once the process has loaded what it keeps for good."""
    # A short call waits this long for the interpreter each time that it meets a long analysis.
    sys.setswitchinterval(0.001)
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

"""What every executable does around its work."""

import io
import os
import sys
from collections.abc import Callable

from gesture_ros.core.errors import InputError, import_problem
from gesture_ros.core.wording import as_started

BAD_INPUT, INTERRUPTED = 2, 130


def run_program(work: Callable[[], int | None]) -> int:
    """Bad input ends it with one line and code 2."""
    # NumPy's products here are small, and its extra threads would spin on the control path's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return work() or 0
    except InputError as error:
        problem = str(error)
    except Exception as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # a library's import was interrupted
            return INTERRUPTED
        if not (problem := import_problem(error)):
            raise
    except KeyboardInterrupt:
        return INTERRUPTED
    print(f"gesture-ros: {as_started(' '.join(problem.splitlines()))}", file=sys.stderr)
    return BAD_INPUT

"""The `featperc` command.

It parses arguments, calls the library and prints; heavy imports wait until a command runs.
"""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial

from infer.cli import commands  # noqa: F401 (importing it adds them to the application)
from infer.cli.app import all_flags, app
from infer.cli.run import respelled
from infer.show.encoding import SPELLED_OUT
from infer.show.progress import display
from percolation.errors import ConvergenceError, FeatpercError, TrustWarning
from percolation.support import progress


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED_OUT)
    if arguments is None:
        # The process is ours. Collecting garbage among the imported modules, as they load and at exit, costs a tenth
        # of a run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own keeps what it has freed
        os.environ["MPLBACKEND"] = "agg"  # Jupyter passes on its own, which our environment may lack
    progress.install(partial(display, logs=True))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TrustWarning)  # each is printed as a notice
            # Only when it reads the arguments itself does click expand wildcards on Windows.
            app.main(None if arguments is None else words, prog_name="featperc", obj=words)
    except (FeatpercError, MemoryError) as error:
        from infer.show.words import printable

        message = "There is not enough memory for this input." if isinstance(error, MemoryError) else str(error)
        print(f"Error: {printable(respelled(message, all_flags()))}", file=sys.stderr)
        sys.exit(1 if isinstance(error, ConvergenceError | MemoryError) else 2)
    finally:
        progress.install(display)

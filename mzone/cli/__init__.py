"""The command line. Commands import the science when they run, so that ``--help`` is instant."""

import io
import os
import sys

from mzone.core.errors import InputError, MzoneError


def main() -> None:
    # Work is spread over processes; threads inside each would only fight for the cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    from mzone.cli.app import app

    try:
        app(prog_name="mzone")
    except MzoneError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"{place}{error.strerror or error}. Check the path, its permissions and the free space.",
            file=sys.stderr,
        )
        sys.exit(1)

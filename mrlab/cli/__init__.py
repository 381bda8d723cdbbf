"""The `mrlab` command. An error is one plain message on standard error, and a non-zero exit status."""

import os
import sys
from collections.abc import Sequence

from mrlab.cli.arguments import build_parser
from mrlab.errors import MrlabError


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack Greek letters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    parser = build_parser()
    given = parser.parse_args(arguments)
    if "run" not in given:
        parser.print_help()
        return 0
    try:
        status = int(given.run(given))
        sys.stdout.flush()
    except MrlabError as error:
        print(f"mrlab: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("mrlab: There is not enough memory for this. Try a simpler model or less data.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status

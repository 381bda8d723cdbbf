"""`mrlab serve`."""

from argparse import ArgumentParser, Namespace

from mrlab.cli.commands._shared import server_flags

SUMMARY = "Serve the workbench, dashboards and lessons in the browser."


def add_flags(parser: ArgumentParser) -> None:
    server_flags(parser)
    parser.add_argument(
        "--host", metavar="ADDRESS", help="default: 127.0.0.1. One that others can reach needs --token or --no-token"
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--token", nargs="?", const=True, help="admit only those with the token; default: MRLAB_TOKEN, or a new one"
    )
    choice.add_argument("--no-token", dest="token", action="store_const", const=False, help="admit everyone")
    parser.add_argument("--preheat", type=int, metavar="N", help="spare kernels to keep ready; default: 2")
    parser.add_argument("--max-kernels", type=int, metavar="N", help="pages that may be open at once; default: 30")


def run(given: Namespace) -> int:
    from mrlab_widgets import serving

    options = {name: getattr(given, name) for name in ("host", "token", "preheat", "max_kernels")}
    chosen = {name: value for name, value in options.items() if value is not None}
    return serving.serve(given.port, not given.no_browser, **chosen)

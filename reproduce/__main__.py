"""`python -m reproduce`, also installed as `reproduce`."""

import sys


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - a checkout can be run by any Python.
        print("reproduce: error: this needs Python 3.11 or newer.", file=sys.stderr)
        return 2
    from .clashes import fault

    clash = fault()  # No walrus: an old Python must get as far as the message above.
    if clash:
        print(f"reproduce: error: {clash}", file=sys.stderr)
        return 2
    from .cli import run

    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())

"""`python -m sysid`, also installed as `sysid`."""

import sys


def main() -> int:
    if "read_record" not in getattr(sys.modules["sysid"], "__all__", ()):
        print(
            "sysid: error: The unrelated package sysid from PyPI has overwritten a part of "
            "lmi-sysid. Run `pip uninstall sysid lmi-sysid`, and install lmi-sysid again.",
            file=sys.stderr,
        )
        return 2
    from .cli import run

    return run(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())

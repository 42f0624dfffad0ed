"""Becomes the hushtally command, which the package carries."""

import os
import sys

from ._call import NATIVE


def main() -> None:
    os.execv(NATIVE / "hushtally", ["hushtally", *sys.argv[1:]])


if __name__ == "__main__":
    main()

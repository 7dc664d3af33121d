"""Offers launch arguments as command-line flags."""

import argparse
from collections.abc import Iterable

from nn_stable_control.options import Argument


def add_launch_flags(parser: argparse.ArgumentParser, arguments: Iterable[Argument]) -> None:
    """Add ``--drone-ip`` for ``drone_ip``, and so on."""
    for name, default, description in arguments:
        text = f"{description} (default: {default})" if default else description
        flag = f"--{name.replace('_', '-')}"
        if default == "false":  # a switch, which means true by itself
            parser.add_argument(flag, default=default, help=text, nargs="?", const="true")
        else:
            parser.add_argument(flag, default=default, help=text)

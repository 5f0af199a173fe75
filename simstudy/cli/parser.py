"""An argument parser whose complaints are one-line `UserError`s."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from simstudy.base.errors import UserError, unknown


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        options, extra = self.parse_known_intermixed_args(arguments)
        if extra:
            raise unknown(
                "argument", extra[0], (f for f in self._option_string_actions if "--" in f)
            )
        return options

    def add_config_dir(self) -> None:
        meaning = "also find scenarios in DIR/scenario"
        self.add_argument("--config-dir", "-cd", type=Path, metavar="DIR", help=meaning)

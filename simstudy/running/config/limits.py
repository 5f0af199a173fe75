"""How much one request may ask for. A slip of the keyboard should not fill the memory."""

from simstudy.base.errors import UserError

_MOST = {"jobs": 10_000, "arms": 10_000, "cells": 100_000, "values": 100_000}


def check_size(what: str, count: int, noun: str) -> None:
    if count > _MOST[noun]:
        raise UserError(f"{what} has {count:,} {noun}, and the limit is {_MOST[noun]:,}.")

"""The ways in which a client stops without being counted."""


class Stop(Exception):
    """`status` is what `hushtally submit` would exit with."""

    status = 1


class BadItem(Stop):
    status = 2


class NotCounted(Stop):
    status = 3


class Refused(Stop):
    status = 4


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Refused(otherwise)

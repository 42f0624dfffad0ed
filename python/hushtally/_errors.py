import re


class Error(Exception):
    """Any failure that Hushtally reports. There is a subclass for each exit status."""

    @property
    def keywords(self) -> tuple[str, ...]:
        """The keywords that the message names, such as "max_epsilon"."""
        return tuple(dict.fromkeys(re.findall(r"`([a-z_]+)`", str(self))))


class FailedError(Error):
    """Could not connect, ran out of time, or another failure."""


class InvalidError(Error, ValueError):
    """A bad keyword or item."""


class AbortedError(Error):
    """The round or batch gave no result, or went on without this client."""


class RefusedError(Error):
    """Refused by the policy, the budget or the server."""


class KeptError(Error):
    """The report could not be delivered, and is kept: `flush` it, and do not submit it again."""


BY_STATUS = {1: FailedError, 2: InvalidError, 3: AbortedError, 4: RefusedError, 5: KeptError}

# Where the library's name for a setting is not the keyword.
_SPELLINGS = {
    "`holder`": "`holders`",
    "`item`": "`items`",
    "`no_item`": "None for `items`",
    "`quantile`": "`quantiles`",
    "`allow_origin`": "`allow_origins`",
    "`flush`": "flush()",
}


def spell(message: str) -> str:
    return re.sub(r"`[a-z_]+`", lambda name: _SPELLINGS.get(name[0], name[0]), message)

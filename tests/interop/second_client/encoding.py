"""What the rest of the client needs of an encoding."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from .items import Item
from .messages import Message


class Encoding(ABC):
    """A constructor refuses a plan that breaks the rules of its encoding's page."""

    cells: int
    modulus: int
    needs_dictionary = False
    cuts = False
    max_items = 1

    def __init__(self, plan: Message) -> None:
        self.plan = plan
        self.honest: int = plan.min_survivors - plan.max_colluders

    @abstractmethod
    def cost(self) -> tuple[float, float]:
        """Upper bounds on epsilon and delta. Exact counts have an infinite epsilon."""

    @abstractmethod
    def encode(self, picks: Sequence[Item]) -> list[int]:
        """The cells of 0 to `max_items` items with this client's noise, not yet reduced."""

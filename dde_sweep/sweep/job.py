"""What the sweep asks of a job."""

from typing import Protocol, runtime_checkable

from ..config import Config
from ..errors import InputError
from ..store.layout import Layout, Progress


class Job(Protocol):
    config: Config
    layout: Layout

    def advance(self, tile: int, earlier: Progress | None) -> Progress:
        """Work on a tile for a fraction of a second. Where the work is cut must not change a bit of the outcome."""

    def nothing_valid(self) -> InputError:
        """The error for a grid on which every point is invalid."""


@runtime_checkable
class Advising(Protocol):
    """A job that knows more of the model than its result shows."""

    def hints(self) -> list[str]:
        """Changes to the config that the model suggests."""

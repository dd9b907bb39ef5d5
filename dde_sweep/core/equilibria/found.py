"""What the search for an equilibrium is told of the states, and what became of it at a point."""

from enum import IntEnum


class Role(IntEnum):
    PLAIN = 0
    ANGLE = 1  # of a state that turns
    FREQUENCY = 2  # at which it turns; always the last


class Found(IntEnum):
    UNDECIDED = 0  # none was found from the guess, but there may be one
    ENDED = 1  # the branch ends on the way here
    YES = 2
    ABSENT = 3  # it is proved that there is none where the guess holds, or the guess has no value
    LOST = 4  # the steps ran out on the way here
    SINGULAR = 5  # the equations or their derivatives have no value within its error

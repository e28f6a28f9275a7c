"""Finding the values of a tape that are zero or equal."""

from .tape import Tape

share_equal_values = Tape.share_equal_values

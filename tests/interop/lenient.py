"""The epsilon of a batch whose counts are checked exactly."""

# So much that the noise is all but surely zero.
HUGE_EPSILON = 1000
LENIENT = ["--max-epsilon", HUGE_EPSILON]

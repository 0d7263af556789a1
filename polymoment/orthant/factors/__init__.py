"""Nonnegative factors B of a scaled matrix T = B B': finding, shortening and making exact."""

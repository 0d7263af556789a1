"""Searches among the points of a finite or discrete set."""

"""The entry points, which run the stages in order."""

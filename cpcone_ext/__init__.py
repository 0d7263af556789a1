"""The completely positive cone."""

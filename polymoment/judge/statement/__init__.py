"""The problem as the user typed it, exactly: its language, and its value at a point."""

"""Zhou and Fan, "Interiors of completely positive cones", section by section."""

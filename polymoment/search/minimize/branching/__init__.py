"""Branch and bound on linear programs, in floats; its tree goes to the judge at the end."""

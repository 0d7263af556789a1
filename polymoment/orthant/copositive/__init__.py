"""The search for a tree of cases that proves a matrix copositive, or for a violating vector."""

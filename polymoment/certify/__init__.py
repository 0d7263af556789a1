"""The judge, the saved form of proofs, and the rounding of numbers to evidence."""

"""Read a matrix from a file, in whichever form its author saved it."""

from cpcone_ext.readers.load import load_matrix

__all__ = ["load_matrix"]

"""What a user calls a matrix, validated: from Python or from a file, whole or with unknown entries.

Every error names the offending entry, both by its index and by its row and column.
"""

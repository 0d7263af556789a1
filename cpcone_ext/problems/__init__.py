"""The questions about a matrix. Each checks its arguments, asks the toolkit, and words the answer.

A completely positive matrix is the second moments of a measure on the orthant, so the searches are
those of ``polymoment.extension.orthant``, with the paper's hierarchy as one more strategy.
"""

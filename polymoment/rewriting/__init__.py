"""A statement as the polynomial problem that the searches see, and their points taken back."""

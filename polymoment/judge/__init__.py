"""All that a referee reads. Nothing here searches."""

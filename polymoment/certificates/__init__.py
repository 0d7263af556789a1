"""Stage 5: from dual solutions to checked bounds and exact identities."""

"""The saved format of certificates."""

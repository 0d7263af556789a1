"""Certificates in rational arithmetic. Nothing here searches, and nothing here is trusted."""

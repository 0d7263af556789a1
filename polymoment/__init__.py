"""Truncated K-moment problems."""

from polymoment.errors import CertificateError, InputError, PolymomentError

__all__ = ["CertificateError", "InputError", "PolymomentError"]

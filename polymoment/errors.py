"""Every exception that polymoment raises on purpose, and its one warning."""


class PolymomentError(Exception):
    """Base class of the errors of polymoment and of its extensions."""


class InputError(PolymomentError, ValueError):
    """The input cannot be used; the message names the offending part."""


class InputWarning(UserWarning):
    """A file is read by the rules of its format, but its author may have meant something else."""


class SolverUnavailableError(PolymomentError):
    """A solver asked for by name is unknown, not installed or not licensed."""


class TooLargeError(PolymomentError):
    """A relaxation would need more memory than the limit allows."""


class CertificateError(PolymomentError):
    """A certificate cannot be built or read."""


class Invalid(Exception):
    """Evidence breaks a rule of the judge, which the message names. Users never see it raised."""

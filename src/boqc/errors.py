"""The errors that boqc raises on purpose. The command line prints them without a traceback."""


class BoqcError(Exception):
    """Base of every deliberate error."""


class InputError(BoqcError, ValueError):
    """A file, flag or argument that cannot be used; the message names the cause."""


class ProtocolError(BoqcError):
    """A run that gave no trustworthy answer: a party failed, or broke the protocol."""

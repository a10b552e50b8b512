"""Warnings, which point at the user's call. A call gives at most one of each kind."""

import inspect
import warnings

PACKAGE = __name__.partition(".")[0]


class AmbiguousInputWarning(UserWarning):
    """An input has two readings, with different answers.

    The message says which reading was taken, and how to ask for each. A call gives at most one of these.
    """

    __module__ = PACKAGE


def warn(message: str, kind: type[Warning] = AmbiguousInputWarning) -> None:
    if level := use_up(kind):
        warnings.warn(message, kind, stacklevel=level)


def use_up(kind: type[Warning]) -> int:
    """Let the user's call give no more of this kind. Returns how far up the stack it is; or 0, if it has had one.

    The outermost frame of this package keeps the note, so it ends with the call.
    """
    frame, depth, call, level = inspect.currentframe(), 1, None, 0
    while frame:
        if str(frame.f_globals.get("__name__")).partition(".")[0] == PACKAGE:
            call, level = frame, depth
        frame, depth = frame.f_back, depth + 1
    if call is None or call.f_locals.get(note := f"<{kind.__name__}>"):
        return 0
    call.f_locals[note] = True
    return level

"""The one exception that users are meant to see."""


class BoxError(Exception):
    """A fault that the user can mend. The message is one line: the cause, then the remedy."""


def describe(error: Exception) -> str:
    """Any failure as one line, for a part whose fault must not stop the box."""
    if isinstance(error, BoxError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    place = error.__traceback__
    while place and place.tb_next:
        place = place.tb_next
    where = f" at {place.tb_frame.f_code.co_filename.rpartition('/')[2]}:{place.tb_lineno}" if place else ""
    return f"{type(error).__name__}{where}: {error}; please report this"

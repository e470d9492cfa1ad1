"""Handlers of missing debug files can be registered, so that their script loads. They are not used."""
from ._unavailable import Extension, leave_unused


class MissingDebugHandler(Extension):
    pass


def register_handler(locus: object, handler: MissingDebugHandler, replace: bool = False) -> None:
    leave_unused("handler of missing debug files", handler)

"""Handlers of missing object files can be registered, so that their script loads. They are not used."""
from ._unavailable import Extension, leave_unused


class MissingObjfileHandler(Extension):
    pass


def register_handler(locus: object, handler: MissingObjfileHandler, replace: bool = False) -> None:
    leave_unused("handler of missing object files", handler)

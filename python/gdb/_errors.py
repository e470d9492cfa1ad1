"""The exceptions of the gdb module."""


class error(RuntimeError):
    """The debugger could not do what was asked."""


class MemoryError(error):
    """The memory is not in the dump."""


class GdbError(Exception):
    """Raised by a script to give its user a message with no traceback."""


def needs_process(what: str) -> error:
    return error("%s needs a live process. tsdbg-core reads core files, and never runs the program." % what)


def unsupported(what: str) -> error:
    return error("%s is not supported by tsdbg-core." % what)

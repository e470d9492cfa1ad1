"""Object files and the program space, which hold what scripts register."""
from __future__ import annotations

import os
from typing import Any, NoReturn

from . import _symbols
from ._channel import request
from ._errors import unsupported
from ._symbols import Block, Symbol, Symtab_and_line


class Registry:
    def __init__(self) -> None:
        self.pretty_printers: list[Any] = []
        self.type_printers: list[Any] = []
        self.frame_filters: dict[str, Any] = {}
        self.frame_unwinders: list[Any] = []
        self.xmethods: list[Any] = []

    def is_valid(self) -> bool:
        return True


class Objfile(Registry):
    owner = None

    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__()
        self._number: int = facts["number"]
        self.filename: str = facts["path"]
        self.username: str = facts["name"]
        self.is_file = bool(facts["isFile"])
        self.build_id: str | None = facts.get("buildId")
        self.progspace = progspace

    def lookup_global_symbol(self, name: str, domain: int | None = None) -> Symbol | None:
        return next(iter(_symbols.find_symbols(name, domain, True, 1, self._number)), None)

    def lookup_static_symbol(self, name: str, domain: int | None = None) -> Symbol | None:
        return next(iter(_symbols.find_symbols(name, domain, False, 1, self._number)), None)

    def add_separate_debug_file(self, file: str) -> NoReturn:
        raise unsupported("Objfile.add_separate_debug_file")

    def __repr__(self) -> str:
        return "<gdb.Objfile filename=%s>" % self.filename


class Progspace(Registry):
    def __init__(self) -> None:
        super().__init__()
        self.missing_file_handlers: list[Any] = []

    @property
    def symbol_file(self) -> Objfile | None:
        return objfile_from(request("objfile.executable"))

    @property
    def filename(self) -> str | None:
        main = self.symbol_file
        return main.filename if main else None

    executable_filename = filename

    def objfiles(self) -> list[Objfile]:
        return objfiles()

    def objfile_for_address(self, address: int) -> Objfile | None:
        return objfile_from(request("objfile.at", str(int(address))))

    def solib_name(self, address: int) -> str | None:
        return solib_name(address)

    def block_for_pc(self, pc: int) -> Block | None:
        return _symbols.block_for_pc(pc)

    def find_pc_line(self, pc: int) -> Symtab_and_line:
        return _symbols.find_pc_line(pc)


progspace = Progspace()

#: By path, so that a file keeps its printers when a change of the search paths opens it anew.
known: dict[str, Objfile] = {}
#: The file whose script is being loaded.
loading: list[Objfile | None] = [None]


def _objfile(facts: dict[str, Any]) -> Objfile:
    found = known.get(facts["path"]) or known.setdefault(facts["path"], Objfile(facts))
    found._number = facts["number"]
    return found


def objfile_from(facts: dict[str, Any] | None) -> Objfile | None:
    return _objfile(facts) if facts else None


def objfiles() -> list[Objfile]:
    return [_objfile(facts) for facts in request("objfile.all")]


def lookup_objfile(name: str, by_build_id: bool = False) -> Objfile:
    for each in objfiles():
        is_named = name in (each.filename, each.username) or each.filename.endswith(os.sep + name)
        if each.build_id == name.lower() if by_build_id else is_named:
            return each
    raise ValueError("Objfile not found.")


def solib_name(address: int) -> str | None:
    holder = progspace.objfile_for_address(address)
    return holder.username if holder and holder is not progspace.symbol_file else None


def current_objfile() -> Objfile | None:
    return loading[-1]


def current_progspace() -> Progspace:
    return progspace


def progspaces() -> list[Progspace]:
    return [progspace]


def registries() -> list[tuple[str, Any]]:
    """Each with its title, in the order in which they are searched. The last is the gdb module."""
    import gdb
    return [*(("objfile " + path, each) for path, each in known.items()), ("progspace", progspace), ("global", gdb)]

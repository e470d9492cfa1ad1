"""Symbols, blocks, symbol tables and lines."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any, Iterator

from . import _constants as c
from ._channel import request
from ._errors import error
from ._type import Type, type_numbered
from ._value import Value, decode

if TYPE_CHECKING:
    from ._frames import Frame
    from ._objfiles import Objfile

_SEARCH_FLAG = 0x8000


class Described:
    """Something that the debugger knows by a number, and that a dump can never make invalid."""

    def __init__(self, facts: dict[str, Any]) -> None:
        self._facts = facts
        self._identity: object = facts.get("number")

    def is_valid(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)


class Symbol(Described):
    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__(facts)
        self.name: str = facts["name"]
        self.print_name = self.name
        self.linkage_name: str = facts.get("linkageName", self.name)
        self.line: int = facts.get("line", 0)
        self.addr_class: int = getattr(c, "SYMBOL_LOC_" + facts["storage"])
        self.domain: int = getattr(c, "SYMBOL_%s_DOMAIN" % facts["domain"])
        self.is_argument = bool(facts.get("isArgument"))
        self.is_artificial = bool(facts.get("isArtificial"))
        self.needs_frame = self.addr_class == c.SYMBOL_LOC_COMPUTED
        self.is_constant = self.addr_class == c.SYMBOL_LOC_CONST
        self.is_function = self.addr_class == c.SYMBOL_LOC_BLOCK
        stored = (c.SYMBOL_LOC_STATIC, c.SYMBOL_LOC_COMPUTED, c.SYMBOL_LOC_OPTIMIZED_OUT)
        self.is_variable = self.addr_class in stored and not self.is_argument

    @property
    def type(self) -> Type:
        return type_numbered(request("symbol.type", self._identity))

    @property
    def symtab(self) -> Symtab | None:
        facts = request("symbol.symtab", self._identity)
        return Symtab(facts) if facts else None

    def value(self, frame: Frame | None = None) -> Value:
        if self.addr_class == c.SYMBOL_LOC_TYPEDEF:
            raise TypeError("cannot get the value of a typedef")
        if self.needs_frame and frame is None:
            raise error("symbol requires a frame to compute its value")
        return decode(request("symbol.value", self._identity, frame and frame._identity))

    def __str__(self) -> str:
        return self.print_name

    def __repr__(self) -> str:
        return "<gdb.Symbol print_name=%s>" % self.print_name


class Block(Described):
    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__(facts)
        self._key = (facts["number"], bool(facts.get("isGlobal")))
        self._identity = self._key
        self.ranges = tuple((int(start), int(end)) for start, end in facts["ranges"])
        self.start = min((start for start, _ in self.ranges), default=0)
        self.end = max((end for _, end in self.ranges), default=0)
        self.function = Symbol(facts["function"]) if "function" in facts else None
        self.is_global = bool(facts.get("isGlobal"))
        self.is_static = bool(facts.get("isUnit")) and not self.is_global

    @property
    def superblock(self) -> Block | None:
        if self.is_global:
            return None
        return self.global_block if self.is_static else Block(request("block.outer", self._key[0]))

    @property
    def subblocks(self) -> list[Block]:
        if self.is_global:
            return [Block(request("block.ofUnit", self._key[0], False))]
        return [Block(facts) for facts in request("block.inner", self._key[0])]

    @property
    def global_block(self) -> Block:
        return Block(request("block.ofUnit", self._key[0], True))

    @property
    def static_block(self) -> Block | None:
        return None if self.is_global else Block(request("block.ofUnit", self._key[0], False))

    def _find(self, name: str) -> Symbol | None:
        """In this block or, nearest first, those around it."""
        block: Block | None = self
        while block is not None:
            for facts in request("block.symbols", *block._key, name):
                if facts["domain"] != "STRUCT":
                    return Symbol(facts)
            block = block.superblock
        return None

    def _declared(self, name: str, domains: list[str]) -> Symbol | None:
        """The same for a type, of which another unit may have another by that name."""
        facts = request("block.type", self._key[0], name, domains)
        return Symbol(facts) if facts else None

    def __iter__(self) -> Iterator[Symbol]:
        return (Symbol(facts) for facts in request("block.symbols", *self._key, None))

    def __getitem__(self, name: str) -> Symbol:
        for facts in request("block.symbols", *self._key, name):
            return Symbol(facts)
        raise KeyError(name)

    def __repr__(self) -> str:
        return "<gdb.Block %s {%s}>" % (self.function or "<anonymous>", ", ".join(map(str, self)))


class LineTableEntry:
    def __init__(self, line: int, pc: int) -> None:
        self.line = line
        self.pc = pc


class LineTable:
    def __init__(self, entries: list[LineTableEntry]) -> None:
        self._entries = entries

    def is_valid(self) -> bool:
        return True

    def line(self, line: int) -> tuple[LineTableEntry, ...] | None:
        return tuple(entry for entry in self._entries if entry.line == line) or None

    def has_line(self, line: int) -> bool:
        return self.line(line) is not None

    def source_lines(self) -> list[int]:
        return list(dict.fromkeys(entry.line for entry in self._entries))

    def __iter__(self) -> Iterator[LineTableEntry]:
        return iter(self._entries)


class Symtab(Described):
    """One source file of one compilation unit."""

    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__(facts)
        self._unit: int = facts["number"]
        self._identity = (self._unit, facts["path"])
        self.filename: str = facts["name"]
        self.producer: str | None = facts.get("producer")

    @property
    def objfile(self) -> Objfile | None:
        from ._objfiles import objfile_from
        return objfile_from(request("symbol.objfile", self._unit))

    def fullname(self) -> str:
        return str(request("source.path", self.filename, self._facts["path"]))

    def global_block(self) -> Block:
        return Block(request("block.ofUnit", self._unit, True))

    def static_block(self) -> Block:
        return Block(request("block.ofUnit", self._unit, False))

    def linetable(self) -> LineTable:
        rows = request("source.lines", self._unit, self._facts["path"])
        return LineTable([LineTableEntry(line, int(pc)) for line, pc in rows])

    def __str__(self) -> str:
        return self.filename


class Symtab_and_line(Described):
    def __init__(self, facts: dict[str, Any]) -> None:
        super().__init__(facts)
        self.symtab = Symtab(facts["symtab"]) if "symtab" in facts else None
        self.line: int = facts.get("line", 0)
        self.pc = int(facts.get("start", 0))
        self.last = int(facts["end"]) - 1 if "end" in facts else None
        self._identity = (self.symtab, self.line, self.pc)

    def __str__(self) -> str:
        return "symbol and line for %s, line %d" % (self.symtab or "<unknown>", self.line)


def _domains(domain: int | None) -> list[str]:
    """The debugger's names for a SYMBOL_ constant, or for SEARCH_ flags."""
    if domain is None or domain == c.SYMBOL_VAR_DOMAIN:
        return ["value", "type"]
    flags = domain if domain & _SEARCH_FLAG else 1 << domain
    names = {c.SYMBOL_VAR_DOMAIN: "value", c.SYMBOL_FUNCTION_DOMAIN: "value", c.SYMBOL_TYPE_DOMAIN: "type",
             c.SYMBOL_STRUCT_DOMAIN: "tag"}
    return [name for bit, name in names.items() if flags >> bit & 1]


def find_symbols(name: str, domain: int | None, is_global: bool, limit: int | None, file: int | None) -> list[Symbol]:
    return [Symbol(facts) for facts in request("symbol.inFiles", name, _domains(domain), is_global, limit, file)]


def lookup_symbol(name: str, block: Block | None = None, domain: int | None = None) -> tuple[Symbol | None, bool]:
    """The second item tells whether the name is that of a member of `this`."""
    domains = _domains(domain)
    if block is not None:
        found = block._find(name) if "value" in domains else None
        found = found or block._declared(name, [each for each in domains if each != "value"])
        return found or lookup_global_symbol(name, domain) or lookup_static_symbol(name, domain), False
    facts, is_member = request("symbol.inScope", name, domains)
    return Symbol(facts) if facts else None, is_member


def lookup_global_symbol(name: str, domain: int | None = None) -> Symbol | None:
    return next(iter(find_symbols(name, domain, True, 1, None)), None)


def lookup_static_symbol(name: str, domain: int | None = None) -> Symbol | None:
    return next(iter(find_symbols(name, domain, False, 1, None)), None)


def lookup_static_symbols(name: str, domain: int | None = None) -> list[Symbol]:
    return find_symbols(name, domain, False, None, None)


def block_for_pc(pc: int | Value) -> Block | None:
    facts = request("block.at", str(int(pc)))
    return Block(facts) if facts else None


def find_pc_line(pc: int | Value) -> Symtab_and_line:
    return Symtab_and_line(request("source.at", str(int(pc))))


def decode_line(expression: str | None = None) -> tuple[None, tuple[Symtab_and_line, ...] | None]:
    return None, tuple(Symtab_and_line(facts) for facts in request("source.locate", expression or "")) or None

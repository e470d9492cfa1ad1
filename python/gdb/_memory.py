"""The dump's memory. It never changes, so pages are kept, and most values are read without asking the debugger."""
from __future__ import annotations

from binascii import a2b_base64

from ._channel import change_listeners, request

_PAGE = 4096
_MAX_PAGES = 16384
_MAX_CACHED_READ = 4 * _PAGE
_MAX_STRING = 1 << 28

_pages: dict[int, bytes] = {}
change_listeners.append(_pages.clear)


def _page_at(start: int) -> bytes:
    """Empty unless all of it is in the dump."""
    page = _pages.get(start)
    if page is None:
        if len(_pages) >= _MAX_PAGES:
            _pages.clear()
        page = _pages[start] = a2b_base64(request("memory.try", str(start), _PAGE))
    return page


def read(address: int, size: int) -> bytes:
    offset = address % _PAGE
    start = address - offset
    if 0 < size <= _MAX_CACHED_READ:
        data = (_pages.get(start) or _page_at(start))[offset:offset + size]
        if len(data) == size:
            return data
        if data:
            return data + read(start + _PAGE, size - len(data))
    return a2b_base64(request("memory.read", str(address), size))


def end_of_text(data: bytes, width: int) -> int:
    """Where the first NUL character is, or -1."""
    nul = bytes(width)
    at = data.find(nul)
    while at > 0 and at % width:
        at = data.find(nul, at + 1)
    return at


def read_text(address: int, width: int, limit: int | None = None) -> bytes:
    """Up to a NUL, or to `limit` bytes."""
    parts: list[bytes] = []
    end = address + (_MAX_STRING if limit is None else limit)
    while address < end:
        offset = address % _PAGE
        size = min(_PAGE - offset, end - address) if _page_at(address - offset) else 0
        part = read(address, max(width, size - size % width))
        nul = end_of_text(part, width)
        parts.append(part if nul < 0 else part[:nul])
        address = address + len(part) if nul < 0 else end
    return b"".join(parts)

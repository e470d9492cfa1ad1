"""The core file, and the files that it says were mapped."""
from __future__ import annotations

from typing import NamedTuple

from ._channel import request


class TargetConnection:
    num = 1
    type = "core"
    description = "Local core dump file"
    details = None

    def is_valid(self) -> bool:
        return True


class CorefileMappedFileRegion(NamedTuple):
    start: int
    end: int
    file_offset: int


class CorefileMappedFile(NamedTuple):
    filename: str
    build_id: str | None
    is_main_executable: bool
    regions: tuple[CorefileMappedFileRegion, ...]


class Corefile:
    def __init__(self, filename: str) -> None:
        self.filename = filename

    def is_valid(self) -> bool:
        return bool(request("core.path") == self.filename)

    def mapped_files(self) -> tuple[CorefileMappedFile, ...]:
        files: dict[str, CorefileMappedFile] = {}
        for path, start, end, offset, build_id, is_main in request("core.mappings"):
            known = files.get(path, CorefileMappedFile(path, None, False, ()))
            regions = (*known.regions, CorefileMappedFileRegion(int(start), int(end), offset))
            files[path] = CorefileMappedFile(
                path, known.build_id or build_id, known.is_main_executable or is_main, regions)
        return tuple(files.values())


_connection = TargetConnection()


def corefile() -> Corefile | None:
    path = request("core.path")
    return Corefile(path) if path else None


def connections() -> list[TargetConnection]:
    return [_connection] if corefile() else []

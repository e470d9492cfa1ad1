"""Walks a stack outwards."""
from __future__ import annotations

from ._frames import Frame


class FrameIterator:
    def __init__(self, frame_obj: Frame | None) -> None:
        self.frame = frame_obj

    def __iter__(self) -> FrameIterator:
        return self

    def __next__(self) -> Frame:
        frame = self.frame
        if frame is None:
            raise StopIteration
        self.frame = frame.older()
        return frame

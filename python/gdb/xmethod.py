"""Methods written in Python can be registered, so that libstdc++'s script loads. Expressions do not call them."""
from __future__ import annotations

from typing import Any, NoReturn

from ._errors import unsupported
from ._objfiles import registries


class XMethod:
    def __init__(self, name: str) -> None:
        self.name = name
        self.enabled = True


class XMethodMatcher(XMethod):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.methods: list[XMethod] | None = None


class XMethodWorker:
    def __call__(self, *arguments: object) -> NoReturn:
        raise unsupported("Calling an xmethod")


class SimpleXMethodMatcher(XMethodMatcher):
    def __init__(self, name: str, *description: object) -> None:
        super().__init__(name)


def register_xmethod_matcher(locus: Any, matcher: XMethodMatcher, replace: bool = False) -> None:
    matchers = (locus or registries()[-1][1]).xmethods
    matchers[:] = [matcher, *(each for each in matchers if each.name != matcher.name)]

"""Open-PSA's public and private names, resolved to the study's one set of names.

A public definition keeps its name. A private one is known by its container's dotted path and its name.
"""

from collections.abc import Iterator
from typing import NamedTuple


class Definition(NamedTuple):
    name: str
    kind: str


class Scopes:
    """One set of names: that of the events, or that of the parameters. `kinds` is by the name in the study."""

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self.has_private = False
        self._by_path: dict[str, str] = {}

    def define(self, name: str, kind: str, container: str, *, is_private: bool) -> str:
        if container:
            path = f"{container}.{name}"
            if is_private:
                self.has_private = True
                self._by_path[path] = name = path
            else:
                self._by_path.setdefault(path, name)
        self.kinds.setdefault(name, kind)
        return name

    def find(self, reference: str, kind: str, container: str) -> Definition | None:
        """The nearest definition of that kind or, with none, the nearest of any kind."""
        other = None
        for name in self._candidates(reference, container):
            if name is not None and name in self.kinds:
                found = Definition(name, self.kinds[name])
                if kind in ("", found.kind):
                    return found
                other = other or found
        return other

    def _candidates(self, reference: str, container: str) -> Iterator[str | None]:
        """The container's own names come first, then public names and full paths, then the containers around it."""
        yield self._by_path.get(f"{container}.{reference}")
        yield reference
        yield self._by_path.get(reference)
        while container := container.rpartition(".")[0]:
            yield self._by_path.get(f"{container}.{reference}")

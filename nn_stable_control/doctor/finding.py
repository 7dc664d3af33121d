"""The result of one check."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """What was seen, and unless all is well, what to do about it."""

    name: str
    status: Literal["ok", "warning", "failed", "skipped"]
    detail: str
    remedy: str = ""

    def __str__(self) -> str:
        line = f"{self.status:9}{self.name}: {self.detail}"
        return f"{line}\n{'':9}-> {self.remedy}" if self.remedy else line


def verdict(name: str, problem: str | None, remedy: str, well: str) -> Finding:
    """Return a failure if there is a ``problem``, and otherwise the good news."""
    return Finding(name, "failed", problem, remedy) if problem else Finding(name, "ok", well)

"""Reads the arguments that choose the parts of a benchmark, and prints its Markdown tables."""

import argparse
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from timers import ROOT, Build


def heading(text: str, *columns: str) -> None:
    print(f"\n{text}\n")
    row(*columns)
    print("|---" * len(columns) + "|", flush=True)


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def figure(value: float) -> str:
    """Rounds to three digits, and writes thousands without an exponent."""
    return f"{float(f'{value:.3g}'):,g}"


@dataclass
class Setup:
    now: Build
    release: Build
    ways: list[str]
    sections: list[str]
    cases: list[str]

    def chosen(self, names: Collection[str]) -> list[str]:
        return [name for name in names if name in self.cases or not self.cases]

    def columns(self, *names: str) -> list[str]:
        """Returns these column headings for each way of running."""
        return [f"{way.removesuffix(', all')}: {name}" for way in self.ways for name in names]

    def close(self) -> None:
        self.now.close()
        self.release.close()


def read_arguments(description: str, sections: Collection[str], cases: Collection[str] = ()) -> Setup:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="the build of the release to compare with")
    parser.add_argument("parts", nargs="*", help=f"only these of: {', '.join([*sections, *cases])}")
    parser.add_argument("--native", action="store_true", help="leave Chromium out")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - {*sections, *cases}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    return Setup(
        now=Build(ROOT),
        release=Build(arguments.folder.resolve()),
        ways=["Native, all"] if arguments.native else ["Chromium, all", "Native, all"],
        sections=[name for name in sections if name in arguments.parts] or list(sections),
        cases=[name for name in cases if name in arguments.parts],
    )

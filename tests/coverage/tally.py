"""The arguments and the summary that both sweeps share."""

import argparse
from collections import defaultdict
from pathlib import Path

from command import DEFAULT_BINARY, TIMEOUT

# The counts of the summary, and whether a draw adds to each.
Marks = dict[str, bool]
GOOD = ("converged", "certified", "covered")


def binary(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a file")
    return Path(text)


def sweep_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many seeds")
    parser.add_argument("--binary", type=binary, default=str(DEFAULT_BINARY), help="`ppgm`; by default $PPGM")
    parser.add_argument("--timeout", type=float, default=TIMEOUT, help="seconds for each command")
    return parser


def listed(marks: Marks) -> str:
    return f"[{', '.join(mark for mark, holds in marks.items() if holds and mark != 'converged')}]"


def summarise(title: str, marks_by_seed: dict[int, Marks]) -> None:
    marked: dict[str, list[int]] = defaultdict(list)
    for seed, marks in marks_by_seed.items():
        for mark, holds in marks.items():
            marked[mark] += [seed] if holds else []
    print(f"\n{title}, of {len(marks_by_seed)} draws")
    for mark, found in marked.items():
        named = f" (seeds {' '.join(map(str, found))})" if found and mark not in GOOD else ""
        print(f"  {mark}: {len(found)}{named}")

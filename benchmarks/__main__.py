"""Print the benchmark tables as Markdown."""

from __future__ import annotations

import argparse
import os

from benchmarks.tables import SECTIONS


def main() -> None:
    """Run the chosen sections."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(SECTIONS), help="default: all sections")
    parser.add_argument("--variables", nargs="+", type=int, default=[6, 10, 14, 18], metavar="N")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for a peer's process")
    parser.add_argument("--all-settings", action="store_true", help="show a peer's slower solvers")
    parser.add_argument(
        "--cases", type=os.path.abspath, help='a JSON list of {"matrix": rows, "truth": verdict}'
    )
    arguments = parser.parse_args()
    for name in arguments.only or SECTIONS:
        if name == "cases" and not arguments.cases:
            continue
        print(f"\n### {SECTIONS[name].__doc__}\n")
        for number, row in enumerate(SECTIONS[name](arguments)):
            print(f"| {' | '.join(row)} |", flush=True)
            if not number:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()

"""Run benchmarks beside their peers, and print a Markdown table for each: python benchmarks/run.py [NAME...]

The exit status is 1 if an answer disagrees with its peer's. A missed target is reported in the table.
"""

import argparse
import importlib
import sys
from pathlib import Path


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}; default all")
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}")
    status = 0
    for name in names:
        print(
            f"\n### {name}\n\n| Case | qnoracle | Beside | Its time / ours | Agree | Target |\n"
            + "|---" * 6
            + "|"
        )
        for row in importlib.import_module(f"bench_{name}").run():
            peer = f"{row.peer_name}: {row.peer}" if row.peer else row.peer_name
            ratio = f"{row.peer.seconds / row.ours.seconds:.3g}" if row.peer else ""
            agree = {True: "yes", False: "**no**", None: ""}[row.agree]
            met = {True: ": met", False: ": **missed**", None: ""}[row.met]
            print(f"| {row.case} | {row.ours} | {peer} | {ratio} | {agree} | {row.target}{met} |", flush=True)
            status |= row.agree is False
    return status


if __name__ == "__main__":
    sys.exit(main())

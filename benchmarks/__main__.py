"""Runs the benchmarks, each in a process of its own.

    python -m benchmarks [--write] [NAME...]

A benchmark is a module `bench_NAME` that prints Markdown. With --write its output replaces what
stands between `<!-- bench NAME -->` and `<!-- end -->` in the docs.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def write_into_docs(name: str, markdown: str) -> None:
    section = re.compile(rf"(<!-- bench {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in (HERE.parent / "docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        text = section.sub(lambda found: f"{found[1]}{markdown.strip()}\n{found[2]}", text)
        page.write_text(text, encoding="utf-8")


def main() -> None:
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--write", action="store_true", help="put the figures into the docs")
    arguments = parser.parse_args()
    failed = []
    for name in arguments.names or known:
        print(f"## {name}\n", flush=True)
        command = [sys.executable, "-m", f"benchmarks.bench_{name}"]
        run = subprocess.run(command, stdout=subprocess.PIPE, text=True, cwd=HERE.parent)
        print(run.stdout, flush=True)
        if run.returncode:
            failed.append(name)
        elif arguments.write:
            write_into_docs(name, run.stdout)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()

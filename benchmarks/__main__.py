"""Runs the benchmarks one after another, each in a process of its own. Name some to run only those."""

import argparse
import os
import platform
import subprocess
import sys

NAMES = ("faulttree", "dynamic", "markov", "queue", "gateway", "planning", "protection", "grid", "tree_view")
REPEATED = ("faulttree", "markov", "gateway")  # these have parts, and take a number of runs

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME[.PART]", help=f"any of {', '.join(NAMES)}; all by default")
parser.add_argument("--runs", help=f"how often each tool runs in {', '.join(REPEATED)}")
arguments = parser.parse_args()
chosen: dict[str, list[str]] = {}
for word in arguments.names or NAMES:
    name, *part = word.split(".", 1)
    if name not in NAMES:
        parser.error(f"there is no benchmark {name!r}; there are {', '.join(NAMES)}")
    if part and name not in REPEATED:
        parser.error(f"{name} has no parts to choose from")
    chosen.setdefault(name, []).extend(part)
print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
failed = []
for name, parts in chosen.items():
    print(f"\n== {name} ==", flush=True)
    runs = ["--runs", arguments.runs] if arguments.runs and name in REPEATED else []
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *parts, *runs], check=False).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)

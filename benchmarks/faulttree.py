"""Tripwise and SCRAM in turn on the same fault trees, with every answer checked. Name some parts to run only those."""

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pytest

import tripwise
from benchmarks.faulttree_models import write_shuffled, write_uncertain, write_utility
from benchmarks.targets import report
from tests.shared_data import EXAMPLES, aralia_answers, data_folder

try:
    ARALIA, EXPECTED = data_folder("aralia"), aralia_answers()
except (pytest.skip.Exception, pytest.fail.Exception) as absent:
    sys.exit(str(absent))
SOLVED_BY_SCRAM = [name for name in EXPECTED if name != "nus9601"]
SHUFFLED = ("baobab1", "cea9601", "das9207", "das9701", "edf9203", "edf9204", "edfpa14q", "jbd9601")
SAMPLES = 100_000


class Process(NamedTuple):
    seconds: float
    mebibytes: float
    output: str


def measure(*command: object, **variables: str) -> Process:
    """A child's peak memory starts from its parent's, so this is used before this process has grown."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, env=os.environ | variables)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{command} ended with status {process.returncode}")
        output.seek(0)
        return Process(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output.read())


def run_process(path: Path, **variables: str) -> tuple[Process, dict[str, Any]]:
    process = measure(sys.executable, "-m", "tripwise_cli", "run", path, "--json", **variables)
    result = json.loads(process.output)
    return process, (result.get("top_events") or result["alternatives"])[0]


def run_warm(path: Path, **options: Any) -> tuple[float, Any]:
    """Reading the file is part of the time."""
    started = time.perf_counter()
    loaded = tripwise.load_study(path)
    loaded.study.fault_tree.MergeFrom(type(loaded.study.fault_tree)(**options))
    top = tripwise.run(loaded).fault_tree.top_events[0]
    return time.perf_counter() - started, top


def check(name: str, found: float, expected: float | str, tolerance: float = 1e-5) -> None:
    if not math.isclose(found, float(expected), rel_tol=tolerance):
        raise SystemExit(f"{name} gave {found}, not {expected}")


def tree(name: str) -> Path:
    return ARALIA / f"{name}.xml"


@cache
def scram_probability(name: str) -> Process:
    process = measure("scram", "--bdd", "--probability", "true", "-l", 1, tree(name))
    products = next(ElementTree.fromstring(process.output).iter("sum-of-products"))
    check(f"SCRAM on {name}", float(products.attrib["probability"]), EXPECTED[name]["probability"])
    return process


def scram_count(name: str) -> tuple[float, int]:
    """SCRAM is stopped once it has logged its count, as it would go on to write out every set."""
    started = time.perf_counter()
    command = ["scram", "--bdd", "-l", "1000", "--verbosity", "4", "-o", os.devnull, str(tree(name))]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        line = next(line for line in process.stderr or () if "# of products:" in line)
        seconds = time.perf_counter() - started
        process.kill()
    return seconds, int(line.split()[-1])


def first_run(folder: Path) -> None:
    process, _ = run_process(EXAMPLES / "pott-schemes.yaml", NUMBA_CACHE_DIR=str(folder / "empty"))
    report("pott-schemes.yaml, nothing compiled", f"{process.seconds:.2f} s", "about 1 s", met=process.seconds < 1.5)


def das9701(folder: Path) -> None:
    theirs = scram_probability("das9701")
    cold, _ = run_process(tree("das9701"), NUMBA_CACHE_DIR=str(folder / "empty"))
    ours, top = run_process(tree("das9701"))
    check("das9701", top["probability"], EXPECTED["das9701"]["probability"])
    ratio = theirs.seconds / ours.seconds
    figures = (
        f"{ours.seconds:.1f} s and {ours.mebibytes:,.0f} MiB ({cold.seconds:.1f} s with nothing compiled); "
        f"SCRAM {theirs.seconds:.1f} s and {theirs.mebibytes:,.0f} MiB; {ratio:.1f} times faster"
    )
    met = ratio >= 8 and ours.mebibytes < theirs.mebibytes
    report("das9701, whole process", figures, "8 times faster, in less memory", met=met)


def nus9601(folder: Path) -> None:
    allowed = 2 * scram_probability("das9701").seconds
    ours, top = run_process(tree("nus9601"))
    check("nus9601", top["probability"], EXPECTED["nus9601"]["probability"], 1e-9)
    figures = f"{top['probability']:.8e} in {ours.seconds:.1f} s and {ours.mebibytes:,.0f} MiB"
    met = ours.seconds <= allowed and ours.mebibytes * 2**20 <= 4e9
    report("nus9601, whole process", figures, f"twice SCRAM's time for das9701, {allowed:.0f} s, in 4 GB", met=met)


def samples(folder: Path) -> None:
    write_uncertain(tree("baobab1"), model := folder / "uncertain.xml")
    study = {"fault_tree": {"include": model.name, "uncertainty": {"samples": SAMPLES}}}
    (folder / "uncertain.yaml").write_text(json.dumps(study))
    theirs = measure("scram", "--bdd", "-l", 1, "--uncertainty", "true", "--num-trials", SAMPLES, model)
    ours, top = run_process(folder / "uncertain.yaml")
    their_mean = float(next(ElementTree.fromstring(theirs.output).iter("mean")).attrib["value"])
    for name, mean in (("SCRAM's sampling", their_mean), ("sampling", top["uncertainty"]["mean"])):
        check(name, mean, EXPECTED["baobab1"]["probability"], 0.02)
    ratio = theirs.seconds / ours.seconds
    figures = f"{ours.seconds:.2f} s; SCRAM {theirs.seconds:.1f} s; {ratio:.1f} times faster"
    report(f"{SAMPLES:,} samples of baobab1, whole process", figures, "10 times faster", met=ratio >= 10)
    # Most of that goes to starting Numba and SciPy, which a service has done already.
    timed = (
        "import sys, timeit, tripwise; run = lambda: tripwise.run(tripwise.load_study(sys.argv[1]));"
        "run(); print(timeit.timeit(run, number=1))"
    )
    warm = float(measure(sys.executable, "-c", timed, folder / "uncertain.yaml").output)
    ratio = theirs.seconds / warm
    report("The same, warm", f"{warm:.2f} s; {ratio:.1f} times faster", "10 times faster", met=ratio >= 10)


def growth(folder: Path) -> None:
    processes = []
    for events in (10_000, 100_000):
        expected = write_utility(folder / "utility.xml", events)
        process, top = run_process(folder / "utility.xml")
        check(f"{events:,} events", top["probability"], expected, 1e-9)
        processes.append(process)
    small, large = processes
    figures = "; ".join(f"{process.seconds:.1f} s and {process.mebibytes:,.0f} MiB" for process in processes)
    met = max(large.seconds / small.seconds, large.mebibytes / small.mebibytes) < 13
    report("A utility of 10,000 and of 100,000 events, whole process", figures, "about tenfold", met=met)


def probabilities(folder: Path) -> None:
    print("tree        SCRAM  Tripwise  ratio")
    times = {}
    for name in SOLVED_BY_SCRAM:
        theirs, (ours, top) = scram_probability(name).seconds, run_warm(tree(name))
        check(name, top.probability, EXPECTED[name]["probability"])
        times[name] = theirs, ours
        print(f"{name:9}{theirs:8.3f}{ours:10.3f}{theirs / ours:7.1f}", flush=True)
    theirs, ours = map(sum, zip(*times.values(), strict=True))
    least, worst = min((one / other, name) for name, (one, other) in times.items())
    figures = (
        f"{ours:.1f} s; SCRAM {theirs:.1f} s; {theirs / ours:.1f} times faster, and at least {least:.1f} ({worst})"
    )
    met = theirs >= 8 * ours and least >= 1
    report(f"Probability of {len(times)} trees, warm", figures, "8 times faster, and slower on none", met=met)


def counts(folder: Path) -> None:
    theirs = ours = 0.0
    names = [name for name, row in EXPECTED.items() if row["minimal_cut_sets"]]
    for name in names:
        (their_seconds, their_count), (seconds, top) = scram_count(name), run_warm(tree(name), cut_sets={"list": 0})
        for count in (their_count, int(top.cut_set_count)):
            check(f"counting the cut sets of {name}", count, EXPECTED[name]["minimal_cut_sets"], 0)
        theirs, ours = theirs + their_seconds, ours + seconds
    figures = f"{ours:.1f} s; SCRAM {theirs:.1f} s; {theirs / ours:.1f} times faster"
    report(f"Counting the cut sets of {len(names)} trees, warm", figures, "3 times faster", met=theirs >= 3 * ours)


def importance(folder: Path) -> None:
    def least_seconds(name: str, **options: bool) -> float:
        """The best of three short runs, as one collection of garbage can take longer than such a run."""
        first = run_warm(tree(name), **options)[0]
        return first if first > 1 else min(first, *(run_warm(tree(name), **options)[0] for _ in range(2)))

    times = {name: (least_seconds(name), least_seconds(name, importance=True)) for name in SOLVED_BY_SCRAM}
    plain, ranked = map(sum, zip(*times.values(), strict=True))
    most, worst = max((other / one, name) for name, (one, other) in times.items())
    figures = f"{ranked / plain:.2f} times the probability's time in total, and at most {most:.1f} ({worst})"
    report("Importance of all events, warm", figures, "at most 3 times", met=most <= 3)


def shuffles(folder: Path) -> None:
    spreads = {}
    for name in SHUFFLED:
        times = [run_warm(tree(name))[0]]
        for seed in range(3):
            write_shuffled(tree(name), folder / "shuffled.xml", seed)
            seconds, top = run_warm(folder / "shuffled.xml")
            check(f"{name}, shuffled", top.probability, EXPECTED[name]["probability"])
            times.append(seconds)
        spreads[name] = max(times) / min(times)
    figures = ", ".join(f"{name} {spread:.1f}" for name, spread in spreads.items())
    report("Renamed and shuffled, slowest over fastest", figures, "a small factor", met=max(spreads.values()) < 4)


WHOLE_PROCESS = (first_run, das9701, nus9601, samples, growth)
WARM = (probabilities, counts, importance, shuffles)


def main() -> None:
    names = [part.__name__ for part in (*WHOLE_PROCESS, *WARM)]
    chosen = sys.argv[1:] or names
    if unknown := set(chosen) - set(names):
        sys.exit(f"there is no part {unknown.pop()!r}; there are {', '.join(names)}")
    if not shutil.which("scram"):
        sys.exit("this benchmark needs SCRAM on PATH; Debian's package is scram")
    measure(sys.executable, "-c", "from tripwise.boolean._warm_up import warm_up; warm_up()")
    for part in (*WHOLE_PROCESS, *WARM):
        if part.__name__ in chosen:
            if part in WARM:
                from tripwise.boolean._warm_up import warm_up

                warm_up()
                run_warm(tree("chinese"), importance=True, cut_sets={})  # so that every module is imported
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main()

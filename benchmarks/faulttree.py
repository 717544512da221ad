"""Tripwise and SCRAM in turn on the same fault trees, with every answer checked."""

import compileall
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pytest

import tripwise
import tripwise_cli
from benchmarks.faulttree_models import write_plant, write_shuffled, write_uncertain, write_utility
from benchmarks.runs import Choice, Spread, choose, in_turn, spread, summed
from benchmarks.targets import report
from tests.shared_data import EXAMPLES, aralia_answers, data_folder
from tripwise.faulttree.analysis import _tree_logic

try:
    ARALIA, EXPECTED = data_folder("aralia"), aralia_answers()
except (pytest.skip.Exception, pytest.fail.Exception) as absent:
    sys.exit(str(absent))
SOLVED_BY_SCRAM = [name for name in EXPECTED if name != "nus9601"]
SHUFFLED = ("baobab1", "cea9601", "das9207", "das9701", "edf9203", "edf9204", "edfpa14q", "jbd9601")
SAMPLES = 100_000
SLOW_COUNT_SECONDS = 10

scram_on_das9701: list["Process"] = []  # it takes so long that the parts share its runs


class Process(NamedTuple):
    seconds: float
    processor_seconds: float
    mebibytes: float
    output: str

    @property
    def top(self) -> Any:
        result = json.loads(self.output)
        return (result.get("top_events") or result["alternatives"])[0]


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
        mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Process(seconds, usage.ru_utime + usage.ru_stime, mebibytes, output.read())


def run_process(path: Path, *flags: object, **variables: str) -> Process:
    return measure(sys.executable, "-m", "tripwise_cli", "run", path, "--json", *flags, **variables)


def run_uncompiled(path: Path) -> Process:
    with tempfile.TemporaryDirectory() as empty:
        return run_process(path, NUMBA_CACHE_DIR=empty)


def wall(processes: Sequence[Process]) -> Spread:
    return spread(process.seconds for process in processes)


def memory(processes: Sequence[Process]) -> float:
    return max(process.mebibytes for process in processes)


def described(processes: Sequence[Process]) -> str:
    processor = spread(process.processor_seconds for process in processes)
    return f"{wall(processes):.2f} s, {processor:.2f} s of processor time, {memory(processes):,.0f} MiB"


def beside_scram(ours: Sequence[Process], theirs: Sequence[Process]) -> tuple[float, str]:
    """The ratio of the median wall times, and the figures."""
    ratio = wall(theirs).median / wall(ours).median
    return ratio, f"{described(ours)}; SCRAM {described(theirs)}; {ratio:.1f} times faster"


def run_warm(path: Path, **options: Any) -> tuple[float, Any]:
    """Reading the file is part of the time, and no logic is kept from an earlier run."""
    _tree_logic._kept.cache_clear()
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


def first_run(folder: Path, choice: Choice) -> None:
    times = wall([run_uncompiled(EXAMPLES / "pott-schemes.yaml") for _ in range(choice.runs)])
    report("pott-schemes.yaml, nothing compiled", f"{times:.2f} s", "about 1 s", met=times.median < 1.5)


def das9701(folder: Path, choice: Choice) -> None:
    path = tree("das9701")
    theirs, ours, cold = in_turn(
        choice.runs, partial(scram_probability, "das9701"), partial(run_process, path), partial(run_uncompiled, path)
    )
    scram_on_das9701.extend(theirs)
    for process in (*ours, *cold):
        check("das9701", process.top["probability"], EXPECTED["das9701"]["probability"])
    ratio, figures = beside_scram(ours, theirs)
    met = ratio >= 15 and memory(ours) < memory(theirs)
    report("das9701, whole process", figures, "15 times faster, in less memory", met=met)
    ratio = wall(theirs).median / wall(cold).median
    print(f"The same, with nothing compiled: {described(cold)}; {ratio:.1f} times faster")


def nus9601(folder: Path, choice: Choice) -> None:
    allowed = 2 * wall(scram_on_das9701 or [scram_probability("das9701")]).median
    path = tree("nus9601")
    plain, listing = in_turn(choice.runs, partial(run_process, path), partial(run_process, path, "--cut-sets", 10))
    for process in (*plain, *listing):
        check("nus9601", process.top["probability"], EXPECTED["nus9601"]["probability"], 1e-9)
    met = wall(plain).median <= allowed and memory(plain) * 2**20 <= 4e9
    target = f"twice SCRAM's time for das9701, {allowed:.0f} s, in 4 GB"
    report("nus9601, whole process", described(plain), target, met=met)
    for process in listing:
        orders = [len(cut_set["events"]) for cut_set in process.top["cut_sets"]]
        if orders != [3] * 10 or not process.top["cut_set_summary"]["is_surely_top"]:
            raise SystemExit(f"the likeliest cut sets of nus9601 have the orders {orders}")
    added = wall(listing).median / wall(plain).median - 1
    report("The same, with ten cut sets", f"{described(listing)}; {added:+.0%}", "at most +25%", met=added <= 0.25)


def samples(folder: Path, choice: Choice) -> None:
    write_uncertain(tree("baobab1"), model := folder / "uncertain.xml")
    study = {"fault_tree": {"include": model.name, "uncertainty": {"samples": SAMPLES}}}
    (path := folder / "uncertain.yaml").write_text(json.dumps(study))
    first = "import sys, timeit, tripwise; run = lambda: tripwise.run(tripwise.load_study(sys.argv[1])); run();"
    measure(sys.executable, "-c", first + "from tripwise.boolean import warm_up; warm_up(); run()", path)
    theirs, ours, warm = in_turn(
        choice.runs,
        partial(measure, "scram", "--bdd", "-l", 1, "--uncertainty", "true", "--num-trials", SAMPLES, model),
        partial(run_process, path),
        partial(measure, sys.executable, "-c", first + "print(timeit.timeit(run, number=1))", path),
    )
    expected = EXPECTED["baobab1"]["probability"]
    for their, our in zip(theirs, ours, strict=True):
        their_mean = float(next(ElementTree.fromstring(their.output).iter("mean")).attrib["value"])
        check("SCRAM's sampling", their_mean, expected, 0.02)
        check("sampling", our.top["uncertainty"]["mean"], expected, 0.02)
    ratio, figures = beside_scram(ours, theirs)
    report(f"{SAMPLES:,} samples of baobab1, whole process", figures, "10 times faster", met=ratio >= 10)
    times = spread(float(process.output) for process in warm)
    ratio = wall(theirs).median / times.median
    report("The same, warm", f"{times:.2f} s; {ratio:.1f} times faster", "10 times faster", met=ratio >= 10)


def growth(folder: Path, choice: Choice) -> None:
    paths = {events: folder / f"utility-{events}.xml" for events in (10_000, 100_000)}
    answers = [write_utility(path, events) for events, path in paths.items()]
    small, large = sizes = in_turn(choice.runs, *(partial(run_process, path) for path in paths.values()))
    for processes, expected in zip(sizes, answers, strict=True):
        for process in processes:
            check("the utility", process.top["probability"], expected, 1e-9)
    met = max(wall(large).median / wall(small).median, memory(large) / memory(small)) < 13
    figures = "; ".join(map(described, sizes))
    report("A utility of 10,000 and of 100,000 events, whole process", figures, "about tenfold", met=met)


def warm_seconds(name: str, path: Path | None = None, **options: Any) -> float:
    seconds, top = run_warm(path or tree(name), **options)
    check(name, top.probability, EXPECTED[name]["probability"])
    return seconds


def scram_seconds(name: str) -> float:
    return scram_probability(name).seconds


def probabilities(folder: Path, choice: Choice) -> None:
    print("tree        SCRAM  Tripwise  ratio")
    times = {}
    for name in SOLVED_BY_SCRAM:
        if name == "das9701" and scram_on_das9701:
            theirs, ours = wall(scram_on_das9701), spread(warm_seconds(name) for _ in range(choice.runs))
        else:
            theirs, ours = map(spread, in_turn(choice.runs, partial(scram_seconds, name), partial(warm_seconds, name)))
        times[name] = theirs, ours
        print(f"{name:9}{theirs.median:8.3f}{ours.median:10.3f}{theirs.median / ours.median:7.1f}", flush=True)
    theirs, ours = map(summed, zip(*times.values(), strict=True))
    least, worst = min((one.median / other.median, name) for name, (one, other) in times.items())
    ratio = theirs.median / ours.median
    figures = f"{ours:.1f} s; SCRAM {theirs:.1f} s; {ratio:.1f} times faster, and at least {least:.1f} ({worst})"
    met = ratio >= 8 and least >= 1
    report(f"Probability of {len(times)} trees, warm", figures, "8 times faster, and slower on none", met=met)


def counting_seconds(name: str, choice: Choice) -> tuple[Spread, Spread]:
    """SCRAM's and ours. Unless the runs are given, a tree that takes SCRAM long is run once."""
    times = []
    for _ in range(choice.runs):
        (their_seconds, their_count), (seconds, top) = scram_count(name), run_warm(tree(name), cut_sets={"list": 0})
        for count in (their_count, int(top.cut_set_count)):
            check(f"counting the cut sets of {name}", count, EXPECTED[name]["minimal_cut_sets"], 0)
        times.append((their_seconds, seconds))
        if their_seconds > SLOW_COUNT_SECONDS and not choice.given_runs:
            break
    theirs, ours = map(spread, zip(*times, strict=True))
    return theirs, ours


def counts(folder: Path, choice: Choice) -> None:
    names = [name for name, row in EXPECTED.items() if row["minimal_cut_sets"]]
    theirs, ours = map(summed, zip(*(counting_seconds(name, choice) for name in names), strict=True))
    ratio = theirs.median / ours.median
    figures = f"{ours:.1f} s; SCRAM {theirs:.1f} s; {ratio:.1f} times faster"
    report(f"Counting the cut sets of {len(names)} trees, warm", figures, "3 times faster", met=ratio >= 3)


def sequences(folder: Path, choice: Choice) -> None:
    write_plant(path := folder / "plant.yaml", systems=18, asked=10)

    def seconds(**options: Any) -> float:
        started = time.perf_counter()
        loaded = tripwise.load_study(path)
        loaded.study.fault_tree.MergeFrom(type(loaded.study.fault_tree)(**options))
        found = tripwise.run(loaded).fault_tree.sequences
        check("the sum of the sequences", math.fsum(sequence.probability for sequence in found), 1, 1e-9)
        if options and not all(each.logic.cut_set_summary.is_surely_top for each in found if each.probability):
            raise SystemExit("a sequence's cut sets are not surely the likeliest")
        return time.perf_counter() - started

    plain, listing = map(spread, in_turn(choice.runs, seconds, partial(seconds, cut_sets={"list": 10})))
    added = listing.median / plain.median - 1
    figures = f"{plain:.2f} s, and {listing:.2f} s with ten cut sets of each; {added:+.0%}"
    report("The sequences of an invented plant, warm", figures, "at most +25%", met=added <= 0.25)


def importance(folder: Path, choice: Choice) -> None:
    times = {}
    for name in SOLVED_BY_SCRAM:
        runs = in_turn(choice.runs, partial(warm_seconds, name), partial(warm_seconds, name, importance=True))
        times[name] = [spread(each).median for each in runs]
    plain, ranked = map(sum, zip(*times.values(), strict=True))
    most, worst = max((other / one, name) for name, (one, other) in times.items())
    figures = f"{ranked / plain:.2f} times the probability's time in total, and at most {most:.1f} ({worst})"
    report("Importance of all events, warm", figures, "at most 3 times", met=most <= 3)


def shuffles(folder: Path, choice: Choice) -> None:
    ratios = {}
    for name in SHUFFLED:
        paths = [folder / f"shuffled-{seed}.xml" for seed in range(3)]
        for seed, path in enumerate(paths):
            write_shuffled(tree(name), path, seed)
        runs = in_turn(choice.runs, *(partial(warm_seconds, name, path) for path in (tree(name), *paths)))
        medians = [spread(each).median for each in runs]
        ratios[name] = max(medians) / min(medians)
    figures = ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios.items())
    report("Renamed and shuffled, slowest over fastest", figures, "a small factor", met=max(ratios.values()) < 4)


WHOLE_PROCESS = (first_run, das9701, nus9601, samples, growth)
WARM = (probabilities, counts, sequences, importance, shuffles)


def main() -> None:
    choice = choose([part.__name__ for part in (*WHOLE_PROCESS, *WARM)], __doc__)
    if not shutil.which("scram"):
        sys.exit("this benchmark needs SCRAM on PATH; Debian's package is scram")
    for package in (tripwise, tripwise_cli):  # as installing does
        compileall.compile_dir(package.__path__[0], quiet=1)
    measure(sys.executable, "-c", "from tripwise.boolean import warm_up; warm_up()")
    print(f"Medians of {choice.runs} runs, with their range")
    for part in (*WHOLE_PROCESS, *WARM):
        if part.__name__ in choice.parts:
            if part in WARM:
                from tripwise.boolean import warm_up

                warm_up()
                run_warm(tree("chinese"), importance=True, cut_sets={})  # so that every module is imported
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder), choice)


if __name__ == "__main__":
    main()

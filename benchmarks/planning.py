"""An invented network of 10,000 and of 100,000 lines with 20 schemes, through the gateway as a whole command."""

import json
import math
import random
import tempfile
import time
from pathlib import Path

from benchmarks.targets import report
from tests.platform import Platform, run_command
from tests.pott import one_relay_microwave
from tests.shared_data import EXAMPLES

SCHEMES = 20
COST = 500_000


def breaker(scheme: int) -> float:
    return (100 + 25 * scheme) * 1e-6


def write_study(folder: Path, lines: int) -> float:
    """Returns the uncleared faults a year that the study must give."""
    choose = random.Random(lines)
    rows = [(choose.randrange(SCHEMES), choose.randint(10, 2000) / 10) for _ in range(lines)]
    table = [f"L{n},S{n // 4},S{choose.randrange(lines // 4)},s{scheme},{km}" for n, (scheme, km) in enumerate(rows)]
    (folder / "lines.csv").write_text("\n".join(["Id,Substation,To substation,Scheme,Length (km)", *table]))
    schemes = {
        f"s{scheme}": {"fails_to_clear": "one-relay-microwave", "parts": {"circuit-breaker": breaker(scheme)}}
        for scheme in range(SCHEMES)
    }
    planning = {
        "fault_tree": {"include": str(EXAMPLES / "pott-schemes.yaml")},
        "schemes": schemes,
        "assets": ["lines.csv"],
        "rules": [{"fault_rate_per_length": "0.05 /km/year", "uncleared_fault_cost": COST}],
    }
    (folder / "study.yaml").write_text(json.dumps({"planning": planning}))
    return math.fsum(0.05 * km * one_relay_microwave(breaker(scheme)) for scheme, km in rows)


def main() -> None:
    seconds = {}
    with tempfile.TemporaryDirectory() as name, Platform(Path(name)) as platform:
        words = ("run", Path(name) / "study.yaml", "--server", platform.grpc_address)
        for lines in (100, 10_000, 100_000):  # the first warms the services
            expected = write_study(Path(name), lines)
            started = time.perf_counter()
            run_command(*words).check_returncode()
            seconds[lines] = time.perf_counter() - started
            found = json.loads(run_command(*words, "--json").stdout)["total"]["uncleared_faults_per_year"]
            if not math.isclose(found, expected, rel_tol=1e-9):
                raise SystemExit(f"{lines:,} lines gave {found} uncleared faults, not {expected}")
    small, large = seconds[10_000], seconds[100_000]
    report("10,000 lines", f"{small:.1f} s", "about 5 s or less", met=small < 7.5)
    growth = large / small
    report("100,000 lines", f"{large:.1f} s; {growth:.1f} times as long", "about tenfold", met=growth < 13)


if __name__ == "__main__":
    main()

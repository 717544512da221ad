import argparse
import random
import sys
import tempfile
import time
from pathlib import Path

from tests import chaos
from tests.chaos.campaign import RESUME_SECONDS, Campaign
from tests.chaos.kinds import KINDS, choose_faults


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=chaos.__doc__)
    parser.add_argument("--faults", type=int, default=1000, help="default: 1000")
    parser.add_argument("--platforms", type=int, default=5, help="that run side by side; default: 5")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="of the faults and their order")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the kinds whose name holds this text")
    arguments = parser.parse_args()
    names = [name for name in KINDS if arguments.only in name]
    if not names or min(arguments.faults, arguments.platforms) < 1:
        parser.error(f"it needs a fault, a platform and one of the kinds: {'; '.join(KINDS)}")
    if sys.platform != "linux":
        parser.error("it needs Linux, to limit the files of a running process")
    faults = choose_faults(arguments.faults, random.Random(arguments.seed), names)
    print(f"Seed {arguments.seed}: {len(faults):,} faults of {len(set(faults))} kinds", flush=True)
    folder, started = Path(tempfile.mkdtemp(prefix="tripwise-chaos-")), time.monotonic()
    campaign = Campaign(folder, arguments.seed, faults)
    campaign.run(arguments.platforms)
    print(campaign.summary(), *campaign.failures, sep="\n\n")
    if campaign.failures:
        sys.exit(f"FAILED with seed {arguments.seed}. The logs and data are kept in {folder}")
    folder.rmdir()
    minutes = (time.monotonic() - started) / 60
    print(f"Passed {len(faults):,} faults in {minutes:.1f} minutes, each within {RESUME_SECONDS} s.")


if __name__ == "__main__":
    main()

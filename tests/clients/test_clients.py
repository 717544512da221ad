"""Builds each client in clients/ and runs it against a live gateway. `make test-clients` runs these."""

import shutil
import subprocess

import pytest

from tests.platform import clean_environment
from tests.shared_data import ROOT, missing

pytestmark = pytest.mark.clients


def node_client(folder):
    if not shutil.which("npm"):
        missing("Node.js and npm are not installed")
    subprocess.run(["npm", "install", "--no-audit", "--no-fund", "--silent"], cwd=ROOT / "clients/node", check=True)
    return ["node", ROOT / "clients/node/client.mjs"]


def go_client(folder):
    if not all(map(shutil.which, ("go", "protoc", "protoc-gen-go", "protoc-gen-go-grpc"))):
        missing("Go and its gRPC tools are not installed; see docs/clients.md")
    subprocess.run([ROOT / "clients/go/build.sh", folder / "client"], check=True)
    return [folder / "client"]


@pytest.mark.parametrize("build", [node_client, go_client])
def test_a_client_reads_the_catalog_runs_a_tree_and_a_job_and_reads_an_error(build, platform, tmp_path):
    command = [*build(tmp_path), platform.grpc_address]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=clean_environment()).stdout
    said = dict(line.split(": ", 1) for line in output.splitlines())
    expected = [300e-6, *(1 - (1 - 300e-6) * (1 - relay**2) for relay in (0.01, 0.02))]
    assert [float(said[key]) for key in ("catalog", "tree", "job")] == pytest.approx(expected, rel=1e-10)
    assert (said["state"], said["code"]) == ("STATE_SUCCEEDED", "3")
    assert said["field"] == "fault_tree.gates[0].formula.any_of[1].all_of[0].device.probability"
    assert "from 0 to 1" in said["problem"]

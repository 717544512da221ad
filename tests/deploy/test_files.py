"""The deployment files against their schemas and each other."""

import json
import re
import shutil
import subprocess
from importlib.resources import files

import jsonschema
import yaml

from tests.deploy.compose_file import COMPOSE
from tests.shared_data import ROOT, missing
from tripwise_services.process._settings import DEFAULT_PORTS, SERVICES, read_settings

KUBERNETES = ROOT / "deploy/kubernetes"


def manifests(kind=None):
    names = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
    assert {*names, "kustomization.yaml"} == {path.name for path in KUBERNETES.iterdir()}
    found = [item for name in names for item in yaml.safe_load_all((KUBERNETES / name).read_text())]
    return [item for item in found if kind in (None, item["kind"])]


def test_the_compose_file_fits_its_schema_and_names_only_what_it_defines():
    schema = json.loads((files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json").read_text())
    jsonschema.validate(COMPOSE, schema)
    for service in COMPOSE["services"].values():
        assert service["healthcheck"]["test"]
        assert set(service.get("depends_on", ())) <= set(COMPOSE["services"])
        assert set(service["secrets"]) <= set(COMPOSE["secrets"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert "build" not in service or (ROOT / service["build"]["dockerfile"]).is_file()
        for source, *_ in (volume.split(":") for volume in service.get("volumes", ())):
            assert source in COMPOSE["volumes"] or (source.startswith("./") and (ROOT / source).is_dir())


def test_the_image_is_not_root_and_its_context_has_what_the_wheel_needs():
    assert "\nUSER 10001:10001\n" in (ROOT / "deploy/Dockerfile").read_text()
    admitted = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    packages = {path.parent.parent.name for path in ROOT.glob("*/tripwise*/__init__.py")}
    assert packages | {"proto", "examples", "hatch_build.py", "pyproject.toml", "README.md"} <= admitted
    assert "deploy" not in admitted  # it holds the secrets


def test_the_kubernetes_manifests_fit_their_schemas():
    from kubernetes_validate import validate

    for manifest in manifests():
        validate(manifest, "1.33", strict=True)


def test_each_kubernetes_process_has_valid_settings_and_the_ports_that_others_call(tmp_path):
    subprocess.run([ROOT / "deploy/make-secrets.sh", tmp_path], check=True)
    (shared,) = manifests("ConfigMap")
    services = {service["metadata"]["name"]: service["spec"] for service in manifests("Service")}
    for deployment in manifests("Deployment"):
        name, template = deployment["metadata"]["name"], deployment["spec"]["template"]
        (container,) = template["spec"]["containers"]
        assert container["command"] == COMPOSE["services"][name]["command"]
        mounted = {
            f"/etc/tripwise/{item['path']}": item["key"] for item in template["spec"]["volumes"][0]["secret"]["items"]
        }
        own = {variable["name"]: str(tmp_path / mounted[variable["value"]]) for variable in container["env"]}
        settings = read_settings(name.replace("-", "_"), shared["data"] | own)
        assert bool(settings.redis_url) == (name in ("catalog", "gateway", "worker"))
        if name != "worker":
            assert settings.access.has_tokens
            assert services[name]["selector"] == template["metadata"]["labels"]
            ports = [settings.grpc_port, settings.http_port]
            assert [port["port"] for port in services[name]["ports"]] == ports
            assert [port["containerPort"] for port in container["ports"]] == ports
        assert settings.addresses == {peer: f"{peer.replace('_', '-')}:{DEFAULT_PORTS[peer]}" for peer in SERVICES}


def test_the_manual_says_what_to_do_about_each_alert_and_no_other():
    rules = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())["groups"][0]["rules"]
    row = r"^\| `(Tripwise\w+)` \| (\w+) \| [^|]{20,} \| [^|]{20,} \|$"  # alert, severity, when, what to do
    described = re.findall(row, (ROOT / "docs/operations.md").read_text(), re.MULTILINE)
    assert described == [(rule["alert"], rule["labels"]["severity"]) for rule in rules]


def test_no_server_is_killed_while_it_may_still_be_draining():
    (shared,) = manifests("ConfigMap")
    in_cluster = read_settings("gateway", shared["data"]).stop_seconds
    for deployment in manifests("Deployment"):
        if (name := deployment["metadata"]["name"]) != "worker":
            assert deployment["spec"]["template"]["spec"]["terminationGracePeriodSeconds"] > in_cluster
            in_compose = int(COMPOSE["services"][name]["stop_grace_period"].removesuffix("s"))
            assert in_compose > read_settings("gateway", {}).stop_seconds


def test_each_alert_fires_on_its_fault_and_none_on_a_healthy_platform(tmp_path):
    if not shutil.which("promtool"):
        missing("promtool is not installed: it comes with Prometheus")
    healthy = {
        'up{job="tripwise"}': "1+0x30",
        "tripwise_redis_up": "1+0x30",
        "tripwise_redis_disk_full": "0+0x30",
        'tripwise_restarts_total{part="risk",cause="frozen"}': "2+0x30",
        'tripwise_restarts_total{part="risk",cause="ended"}': "5+0x10 6+0x19",
        "tripwise_workers": "2+0x30",
        "tripwise_running_chunks": "2+0x30",
        "tripwise_queue_depth": "10+0x30",
        "tripwise_queue_limit": "100+0x30",
        "tripwise_queue_oldest_wait_seconds": "5+0x30",
        "tripwise_redis_used_bytes": "80+0x30",
        "tripwise_redis_limit_bytes": "0+0x30",
        'tripwise_jobs_refused_total{reason="queue_full"}': "3+0x30",
        'tripwise_jobs_ended_total{kind="sweep",outcome="failed"}': "9+0x30",
        'tripwise_job_retries_total{cause="worker_lost"}': "9+0x30",
        'tripwise_rpc_total{service="JobService",code="OK"}': "0+100x30",
        'tripwise_rpc_total{service="JobService",code="INTERNAL"}': "0+1x30",
    }
    faults = {
        "ProcessDown": {'up{job="tripwise"}': "0+0x30"},
        "RedisDown": {"tripwise_redis_up": "0+0x30"},
        "DiskFull": {"tripwise_redis_disk_full": "1+0x30"},
        "ProcessFroze": {'tripwise_restarts_total{part="risk",cause="frozen"}': "0+0x15 1+0x14"},
        "ProcessRestarting": {'tripwise_restarts_total{part="risk",cause="ended"}': "0+1x30"},
        "NoWorkers": {"tripwise_workers": "0+0x30"},
        "QueueStalled": {"tripwise_running_chunks": "0+0x30"},
        "JobsWaitLong": {"tripwise_queue_oldest_wait_seconds": "3600+60x30"},
        "QueueNearlyFull": {"tripwise_queue_depth": "81+0x30"},
        "RedisNearlyFull": {"tripwise_redis_limit_bytes": "100+0x30"},
        "JobsRefused": {'tripwise_jobs_refused_total{reason="queue_full"}': "0+1x30"},
        "JobsFailing": {'tripwise_jobs_ended_total{kind="sweep",outcome="failed"}': "0+1x30"},
        "WorkersDying": {'tripwise_job_retries_total{cause="worker_lost"}': "0+1x30"},
        "CallsFailing": {'tripwise_rpc_total{service="JobService",code="INTERNAL"}': "0+10x30"},
    }

    def case(changes, alerts):
        firing = [{"labels": f'{{alertname="Tripwise{name}"}}', "value": 1} for name in alerts]
        query = 'count by (alertname) (ALERTS{alertstate="firing"})'
        return {
            "interval": "1m",
            "input_series": [{"series": name, "values": values} for name, values in (healthy | changes).items()],
            "promql_expr_test": [{"expr": query, "eval_time": "20m", "exp_samples": firing}],
        }

    rules = ROOT / "deploy/prometheus/alerts.yml"
    names = {rule["alert"] for rule in yaml.safe_load(rules.read_text())["groups"][0]["rules"]}
    assert names == {f"Tripwise{name}" for name in faults}
    cases = [case({}, []), *(case(changes, [name]) for name, changes in faults.items())]
    (tmp_path / "cases.yml").write_text(json.dumps({"rule_files": [str(rules)], "tests": cases}))
    for words in (["check", "rules", rules], ["test", "rules", tmp_path / "cases.yml"]):
        subprocess.run(["promtool", *words], check=True)

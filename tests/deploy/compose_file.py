"""docker-compose.yml, parsed."""

import yaml

from tests.shared_data import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())

"""Build hook: generates the Python stubs from proto/ and packs the examples. Run it alone to refresh the stubs."""

import os
import sys
from importlib import resources
from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent
ENGINE = ROOT / "engine"


def generate_stubs() -> None:
    package = ENGINE / "tripwise" / "v1"
    package.mkdir(exist_ok=True)
    (package / "__init__.py").write_text('"""Messages and service stubs generated from proto/tripwise/v1."""\n')
    # protoc finds the mypy plugins on PATH, which lacks them when the environment is not activated.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    schemas = sorted((ROOT / "proto").rglob("*.proto"))
    # The stubs drop the protos' comments, which the JSON Schema and the OpenAPI document show.
    _protoc(schemas, ["python", "mypy"], "--include_source_info", f"--descriptor_set_out={package / 'schema.binpb'}")
    _protoc([path for path in schemas if path.stem.endswith("_service")], ["grpc_python", "mypy_grpc"])


def _protoc(schemas: list[Path], generators: list[str], *options: str) -> None:
    includes = [f"-I{ROOT / 'proto'}", f"-I{resources.files('grpc_tools') / '_proto'}"]
    outputs = [f"--{name}_out={'quiet:' if name.startswith('mypy') else ''}{ENGINE}" for name in generators]
    if schemas and protoc.main(["protoc", *includes, *outputs, *options, *map(str, schemas)]):
        raise SystemExit("protoc failed")


class StubsAndExamples(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        generate_stubs()
        if version != "editable":
            for path in (ROOT / "examples").rglob("*"):
                # branch.csv is third-party data that a user may have placed beside its study.
                if path.is_file() and path.name != "branch.csv":
                    build_data["force_include"][str(path)] = f"tripwise/{path.relative_to(ROOT).as_posix()}"


if __name__ == "__main__":
    generate_stubs()

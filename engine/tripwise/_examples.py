"""The example studies that ship with Tripwise."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def examples_folder() -> Path:
    """A wheel holds them inside the package, and a checkout at its top."""
    packed = _PACKAGE / "examples"
    return packed if packed.is_dir() else _PACKAGE.parent.parent / "examples"


def example_files() -> dict[str, bytes]:
    """Every file by its path in the folder: the studies, and the tables that they name."""
    folder = examples_folder()
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()
    }


def example_titles() -> dict[str, str]:
    """Each study's title by its path in the folder."""
    from tripwise.formats._study_files import read_from_memory, read_study

    files = example_files()
    studies = [name for name in files if name.endswith((".yaml", ".xml"))]
    return {name: read_study([name], read_from_memory(files)).study.title for name in studies}

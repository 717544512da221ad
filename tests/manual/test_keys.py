import re

from manual.keys import FOLDER, pages
from tripwise.schema import study_schema


def test_the_reference_of_keys_is_up_to_date():
    committed = {page.name: page.read_text("utf-8") for page in FOLDER.glob("*.md")}
    written = pages()
    assert {name for name in committed | written if committed.get(name) != written.get(name)} == set(), (
        "run `make keys`"
    )


def test_every_key_that_an_editor_suggests_is_listed_with_its_meaning():
    sections = dict(re.findall(r"^## (\S+)\n(.*?)(?=^#|\Z)", "".join(pages().values()), re.DOTALL | re.MULTILINE))

    def listed(name):
        inlined = re.findall(r"the keys of \[(\S+)\]\(\S+\), written here", sections[name])
        return set(re.findall(r"^\| `(\w+)` \| .+ \| \S.* \|$", sections[name], re.MULTILINE)).union(
            *map(listed, inlined)
        )

    schema = study_schema()
    for name, message in {"tripwise.v1.Study": schema, **schema["definitions"]}.items():
        if name.startswith("tripwise."):
            suggested = {key for key, value in message["properties"].items() if not value.get("doNotSuggest")}
            assert suggested <= listed(name.removeprefix("tripwise.v1.")), name


def test_a_key_is_in_its_yaml_spelling_with_its_unit_range_and_choices():
    supply = pages()["supply.md"]
    assert "| `repair_time` | a duration, as `48 h`; above 0; **required** |" in supply
    assert "| `voltage_class` | `medium` or `high` |" in supply
    assert "The value of `failure_probability` or `part` may stand for the whole." in supply

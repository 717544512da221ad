import json
from pathlib import Path

from tests.components import component
from tripwise.report.record._contents import input_hashes
from tripwise.v1.study_pb2 import Study


def test_the_trail_and_a_components_history_say_who_changed_it(command, client):
    client.create_component(component("audited"))
    Path("audited.yaml").write_text(command("catalog", "get", "audited"))
    assert "author" not in Path("audited.yaml").read_text()
    assert "1 unchanged" in command("catalog", "update", "audited.yaml")
    command("catalog", "delete", "audited")

    listing = ("audit", "list", "--subject", "audited")
    deleted, created = json.loads(command(*listing, "--json"))["entries"]
    assert (created["action"], created["author"]) == ("ACTION_COMPONENT_CREATED", "(anonymous)")
    for words, expected in (
        (("--since", deleted["time"]), [deleted]),
        (("--before", deleted["time"]), [created]),
        (("--action", "component-created"), [created]),
        (("--limit", 1), [deleted]),
        (("--author", "ann"), []),
    ):
        assert json.loads(command(*listing, *words, "--json"))["entries"] == expected
    assert "component-deleted" in command(*listing)
    assert "(anonymous)" in command("catalog", "history", "audited")
    assert "did you mean 'job-cancelled'" in command(*listing, "--action", "job-canceled", status=2)


def test_an_author_is_no_input_of_a_study(client):
    client.create_component(component("authored"))
    client.update_component(component("authored", 0.25, etag="*"))
    assert [client.catalog().component("authored", number).revision_author for number in (0, 1)] == ["", ""]

    def hashes(author):
        carrier = Study(catalog={"components": [component("authored", revision_author=author)]})
        return input_hashes(carrier, carrier.catalog)

    assert hashes("ann") == hashes("bo") == hashes("")

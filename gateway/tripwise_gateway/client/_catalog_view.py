"""A server's catalog as it was at one moment."""

from collections.abc import Callable, Iterable

from tripwise.v1.catalog_pb2 import Component
from tripwise.v1.catalog_service_pb2 import CatalogSnapshot, GetComponentRequest
from tripwise_services.rpc import NotFoundError


class CatalogView:
    """The latest revisions are those of `latest`. Older ones never change, so they are fetched when asked for."""

    def __init__(self, latest: dict[str, Component], fetch: Callable[[GetComponentRequest], Component]) -> None:
        self._latest = latest
        self._fetch = fetch

    def component(self, component_id: str, revision: int = 0) -> Component | None:
        latest = self._latest.get(component_id)
        if latest is not None and revision >= latest.revision:
            return latest if revision == latest.revision else None
        if not revision or not component_id:
            return latest
        try:
            older = self._fetch(GetComponentRequest(id=component_id, revision=revision))
        except NotFoundError:
            return None
        older.ClearField("revision_author")  # as in a snapshot
        return older

    def component_ids(self) -> Iterable[str]:
        return self._latest.keys()


def by_id(snapshot: CatalogSnapshot) -> dict[str, Component]:
    return {component.id: component for component in snapshot.components}

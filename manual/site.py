"""MkDocs hooks, which let the pages be written for GitHub and the site be read from a disk with no internet."""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
OUTSIDE = "repository"
"""The site's folder for what a page links to outside docs/."""

_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
_WORKER_SCRIPT = "search/worker_from_disk.js"


def on_config(config):
    config.extra["polyfills"] = [_WORKER_SCRIPT]


def on_files(files, config):
    pending = [path for page in files.documentation_pages() for path in _targets(page.content_string, page.src_uri)]
    while pending:
        path = pending.pop()
        source, uri = ROOT / path, _site_uri(path)
        if path.startswith("docs/") or files.get_file_from_path(uri):
            continue
        if path.startswith("..") or not source.exists():
            raise PluginError(f"a page links to {path}, which is not in the repository")
        if source.is_dir():
            content = f"# {path}\n\n" + "".join(f"- [{file.name}]({file.name})\n" for file in sorted(source.iterdir()))
        else:
            content = source.read_text("utf-8") if source.suffix == ".md" else source.read_bytes()
        files.append(File.generated(config, uri, content=content))
        if isinstance(content, str):
            pending += _targets(content, uri)
    return files


def on_page_markdown(markdown, page, **_):
    here = page.file.src_uri
    return _LINK.sub(
        lambda link: posixpath.relpath(_site_uri(_repository_path(link[0], here)), posixpath.dirname(here) or "."),
        markdown,
    )


def on_post_build(config):
    """A page on a disk may neither fetch the search's index nor start its worker from a file, so both become scripts.

    The theme's own `offline` plugin does this with a script from the internet.
    """
    site = Path(config.site_dir)
    index = (site / "search" / "search_index.json").read_text("utf-8")
    (site / "search" / "search_index.js").write_text(f"var __index = {index}", "utf-8")
    [worker] = site.glob("assets/javascripts/workers/search.*.min.js")
    (site / _WORKER_SCRIPT).write_text(
        f"""if (location.protocol === "file:") {{
  const source = new Blob([{json.dumps(worker.read_text("utf-8"))}], {{type: "text/javascript"}});
  window.Worker = class extends Worker {{ constructor() {{ super(URL.createObjectURL(source)); }} }};
}}
""",
        "utf-8",
    )


def _targets(markdown, uri):
    return [_repository_path(link, uri) for link in _LINK.findall(markdown)]


def _repository_path(link, uri):
    """Where a link on the site's page `uri` leads, from the repository's root."""
    page = uri.removeprefix(f"{OUTSIDE}/") if uri.startswith(f"{OUTSIDE}/") else f"docs/{uri}"
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _site_uri(path):
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    if (ROOT / path).is_dir():
        return f"{OUTSIDE}/{path}/index.md"
    # A browser shows a .txt file, and would only save a .proto.
    return f"{OUTSIDE}/{path}" if path.endswith((".md", ".ipynb", ".png")) else f"{OUTSIDE}/{path}.txt"

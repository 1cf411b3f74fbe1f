"""MkDocs hooks: the README as the home page, the API, the reference tables and any missing pictures."""

import re
from pathlib import Path

import gallery
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from reference_tables import TABLES

import fcsm

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
README = ROOT / "README.md"
API_MARK = "<!-- the public names -->"

_LOCAL_LINK = re.compile(
    r"(?P<label>!?\[(?P<text>[^\]]*)\])\((?!\w+:|#)(?P<path>[^)#\s]+)(?P<anchor>#[^)]*)?\)"
)


def on_pre_build(config: MkDocsConfig) -> None:
    gallery.draw_missing()


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the README, and the figures and other files outside docs/ that pages link to."""
    if not (DOCS / "index.md").exists():
        files.append(File.generated(config, "index.md", abs_src_path=str(README)))
    linked = {
        (page.parent / link["path"]).resolve()
        for page in (README, *DOCS.glob("*.md"))
        for link in _LOCAL_LINK.finditer(page.read_text(encoding="utf-8"))
    }
    for path in sorted(linked - {README}):
        if path.is_file() and path.is_relative_to(ROOT) and not path.is_relative_to(DOCS):
            files.append(File.generated(config, _address(path), abs_src_path=str(path)))


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    folder = Path(page.file.abs_src_path or README).parent

    def relinked(link: re.Match[str]) -> str:
        path = (folder / link["path"]).resolve()
        if path.is_dir():
            return link["text"]
        if not (path.exists() and path.is_relative_to(ROOT)):
            return link[0]  # MkDocs reports it.
        return f"{link['label']}({_address(path)}{link['anchor'] or ''})"

    if folder in (DOCS, ROOT):
        markdown = _LOCAL_LINK.sub(relinked, markdown)
    markdown = re.sub(r"<!-- table: (\w+) -->", lambda mark: TABLES[mark[1]](), markdown)
    names = sorted(fcsm.__all__, key=lambda name: (name[0].isupper(), name))
    at = names.index("gadget") + 1
    names[at:at] = [f"gadget.{name}" for name in fcsm.gadget.__all__]
    return markdown.replace(API_MARK, "\n\n".join(f"::: fcsm.{name}" for name in names))


def _address(path: Path) -> str:
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"files/{path.relative_to(ROOT).as_posix()}"

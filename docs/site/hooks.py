"""What MkDocs needs beyond mkdocs.yml, so that one Markdown serves the repository and the site."""

import posixpath
import re
import sys
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT), str(ROOT / "docs/site")]

import reference  # noqa: E402

LINK = re.compile(r"\]\((?!https?:)([^)#]+)")
SHOWN_AS_THEY_ARE = {".css", ".html", ".ipynb", ".md", ".pdf", ".png"}
PUBLIC = {name for module in ("sysid", *reference.MODULES) for name in reference.exported(module)}


def on_config(config):
    """Typeset ```math blocks as MathML, which a browser draws without any script."""

    def typeset(source, *_, **__):
        # The converter takes ":", "⪯" and "⪰" for letters, which get no space around them.
        math = re.sub(
            r"<mi>(:|&#x02AAF;|&#x02AB0;)</mi>", r"<mo>\1</mo>", convert(source, display="block")
        )
        return f'<div class="math">{math}</div>'

    fence = {"name": "math", "class": "math", "format": typeset}
    config.mdx_configs["pymdownx.superfences"] = {"custom_fences": [fence]}


def on_files(files, config):
    """The site holds the README, docs/ and all that they link to, at their paths in the project."""
    found = Files([file for file in files if file.src_dir != config.docs_dir])  # The theme's.
    waiting = ["README.md", *config.extra_css]
    waiting += [page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md")]
    while waiting:
        path = waiting.pop()
        if path in found.src_uris or not (ROOT / path).is_file():  # MkDocs reports a bad link.
            continue
        file = File(path, str(ROOT), config.site_dir, config.use_directory_urls)
        if Path(path).suffix not in SHOWN_AS_THEY_ARE:
            file.dest_uri += ".txt"
        found.append(file)
        if file.is_documentation_page():
            folder = posixpath.dirname(path)
            links = LINK.findall(file.content_string)
            waiting += [posixpath.normpath(posixpath.join(folder, link)) for link in links]
    for path, content in reference.pages().items():
        found.append(File.generated(config, path, content=content))
    return found


def on_page_markdown(markdown, **_):
    """Link each public name to its entry, and let the results' folded sections hold Markdown."""

    def linked(match):
        names = PUBLIC & {match[1], f"sysid.{match[1]}"}
        # A bare word may be a keyword or a flag's value, unless it is a class or is called.
        plain = match[1] and match[1].isalpha() and match[1].islower() and not match[2]
        return f"[{match[0]}][{names.pop()}]" if names and not plain else match[0]

    markdown = re.sub(
        r"(?s:```.*?```)|^#.*|(?<!\[)`([\w.]+)(\([^`]*\))?`", linked, markdown, flags=re.M
    )
    return markdown.replace("<details>", '<details markdown="1">')

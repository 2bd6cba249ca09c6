"""Build the manual as a site, and fail on any broken link.

The site holds the README, docs/ and all that they link to, at their paths in the project, so that
one Markdown serves the repository and the site.
"""

import argparse
import os
import posixpath
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from . import markup, reference
from .reference import ROOT


def files() -> dict[str, bytes]:
    """The content of each of the site's sources, by its path."""
    found = {path: markup.page(text).encode() for path, text in reference.pages().items()}
    waiting = ["README.md", "docs/site/style.css"]
    while waiting:
        path = waiting.pop()
        source, name = ROOT / path, markup.target(path)
        if name in found or not source.is_file():  # Zensical reports a bad link.
            continue
        found[name] = source.read_bytes()
        if name.endswith(".md"):
            text = source.read_text(encoding="utf-8")
            if name != path:
                found[path], text = found[name], markup.notebook(source)
            wide = "---\nhide: [navigation, toc]\n---\n" * path.startswith("results/")
            found[name] = (wide + markup.page(text)).encode()
            links = (
                posixpath.join(posixpath.dirname(path), to) for to in markup.LINK.findall(text)
            )
            waiting += map(posixpath.normpath, links)
    return found


def navigation() -> list[dict]:
    """A section for each row of the README's table of pages. The last has the generated ones."""
    manual = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2]
    rows = re.findall(r"(?m)^\| (\w[^|]*) \|(.*)\|$", manual.partition("\n## ")[0])
    sections = [(name, [*map(markup.target, markup.LINK.findall(row))]) for name, row in rows]
    sections[-1][1].extend(reference.pages())
    return [{"Overview": "README.md"}, *({name: pages} for name, pages in sections)]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m docs.site", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "site", help="(default: site)")
    out = parser.parse_args().out
    settings = yaml.safe_load((ROOT / "docs/site/settings.yml").read_bytes())
    handler = settings["plugins"]["mkdocstrings"]["handlers"]["python"]
    handler["paths"] = [str(ROOT)]
    handler["options"]["extensions"] = [str(ROOT / "docs/site/docstrings.py")]
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files().items():
            path = Path(folder, settings["docs_dir"], name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        Path(folder, "mkdocs.yml").write_text(yaml.safe_dump(settings | {"nav": navigation()}))
        # The signatures are laid out by the ruff that is installed beside this Python.
        path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", "")])
        command = [sys.executable, "-m", "zensical", "build", "--strict"]
        if status := subprocess.run(
            command, cwd=folder, env=os.environ | {"PATH": path}
        ).returncode:
            return status
        shutil.copytree(Path(folder, "site"), out, dirs_exist_ok=True)
    print(f"Open {out / 'index.html'}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())

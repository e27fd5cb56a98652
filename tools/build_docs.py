"""Build the site that `_quarto.yml` describes, with Sphinx. Any warning is an error."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import yaml
from site_pages import write_page
from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = ROOT / "nbs"
# The version of the script inside sphinxcontrib-katex; another stylesheet garbles subscripts.
KATEX = "0.16.22"


def katex_archive() -> Path:
    archive = ROOT / "build" / f"katex-{KATEX}.tgz"
    if not archive.exists():
        if not (npm := shutil.which("npm")):
            sys.exit("Building the site needs npm (from Node.js), to fetch KaTeX's fonts once.")
        archive.parent.mkdir(exist_ok=True)
        subprocess.run([npm, "pack", "--silent", f"katex@{KATEX}"], cwd=archive.parent, check=True)
    return archive


def write_static(static: Path) -> None:
    (static / "katex" / "fonts").mkdir(parents=True)
    shutil.copy(ROOT / "tools" / "site" / "site.css", static)
    with tarfile.open(katex_archive()) as archive:
        for member in archive:
            name = Path(member.name).name
            wanted = name.endswith(".woff2") or name in ("katex.min.css", "LICENSE")
            if wanted and (file := archive.extractfile(member)):
                folder = "katex/fonts" if name.endswith(".woff2") else "katex"
                (static / folder / name).write_bytes(file.read())


def write_pages(sidebar: list[Any], source: Path) -> None:
    home, *sections = sidebar
    write_page(ROOT / home, source / "index.ipynb")
    index = nbformat.read(source / "index.ipynb", as_version=4)
    for section in sections:
        pages = [(ROOT / page).relative_to(NOTEBOOKS) for page in section["contents"]]
        for page in pages:
            write_page(NOTEBOOKS / page, source / page)
        entries = "\n".join(page.with_suffix("").as_posix() for page in pages)
        toctree = f"```{{toctree}}\n:hidden:\n:caption: {section['section']}\n\n{entries}\n```"
        index.cells.append(nbformat.v4.new_markdown_cell(toctree))
    nbformat.write(index, source / "index.ipynb")


def sphinx_settings(title: str) -> dict[str, Any]:
    return {
        "project": title,
        "html_title": title,
        "extensions": [
            "myst_nb",
            "sphinx.ext.autodoc",
            "sphinx.ext.napoleon",
            "sphinxcontrib.katex",
        ],
        "html_theme": "furo",
        "html_static_path": ["_static"],
        "html_css_files": ["site.css"],
        "html_copy_source": False,
        "html_show_copyright": False,
        "katex_css_path": "katex/katex.min.css",
        "myst_enable_extensions": ["dollarmath"],
        "myst_heading_anchors": 3,
        "nb_execution_mode": "off",
        "autodoc_member_order": "bysource",
        "autodoc_typehints": "none",
        "autodoc_inherit_docstrings": False,
        "add_module_names": False,
        "default_role": "literal",
        "napoleon_use_ivar": True,
        "nitpicky": True,
        # Types in docstrings are prose; every link that a page asks for must resolve.
        "nitpick_ignore_regex": [("py:.*", r"(?!concordance_nb\.).*")],
    }


def build(output: Path | None = None) -> int:
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text("utf-8"))
    output = output or ROOT / config["project"]["output-dir"]
    with tempfile.TemporaryDirectory() as folder:
        source, site = Path(folder, "source"), Path(folder, "site")
        write_pages(config["website"]["sidebar"]["contents"], source)
        write_static(source / "_static")
        settings = sphinx_settings(config["website"]["title"])
        (source / "conf.py").write_text("\n".join(f"{k} = {v!r}" for k, v in settings.items()))
        status = build_main(
            ["-W", "-q", "-j", "auto", "-d", f"{folder}/doctrees", str(source), str(site)]
        )
        if status == 0:
            if (output / "searchindex.js").exists():
                shutil.rmtree(output)
            shutil.copytree(site, output, dirs_exist_ok=True)
            print(f"The site is at {output / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(build(*map(Path, sys.argv[1:2])))

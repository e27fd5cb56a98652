"""Turn the executed notebooks into pages for Sphinx."""

import re
from pathlib import Path
from typing import Any

import nbformat
from fastcore.nbio import read_nb
from nbdev import processors

# nbdev's other processors write Quarto's own markup, which Sphinx would show as text.
_PORTABLE = {"strip_ansi", "hide_line", "rm_export", "hide_", "strip_hidden_metadata"}


class _PortableFilter(processors.FilterDefaults):
    def base_procs(self) -> list[Any]:
        return [proc for proc in super().base_procs() if proc.__name__ in _PORTABLE]


def _reference(name: str) -> str:
    """The autodoc counterpart of nbdev's `show_doc`."""
    if not name.rpartition(".")[2][0].isupper():
        directive = f".. autofunction:: concordance_nb.{name}"
    else:
        inherited = "\n   :inherited-members:" if name in ("Copula", "BlockMatrix") else ""
        directive = f".. autoclass:: concordance_nb.{name}\n   :members:{inherited}"
    return f"```{{eval-rst}}\n{directive}\n```"


def _linked(markdown: str) -> str:
    """Make each `cn.name` a link into the reference."""
    return re.sub(r"`cn\.([\w.]+)`", r"{py:obj}`cn.\1 <concordance_nb.\1>`", markdown)


def _page_cell(cell: Any) -> Any:
    if cell.cell_type == "markdown":
        return nbformat.v4.new_markdown_cell(_linked(cell.source))
    if documented := re.fullmatch(r"show_doc\(cn\.([\w.]+)\)", cell.source):
        return nbformat.v4.new_markdown_cell(_reference(documented[1]))
    return nbformat.v4.new_code_cell(
        re.sub(r"\A(#\|.*\n)+", "", cell.source),
        outputs=[nbformat.from_dict(output) for output in cell.outputs],
        metadata={"tags": ["implementation"] if "exports" in cell.directives_ else []},
    )


def write_page(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.suffix == ".md":
        target.write_text(_linked(source.read_text("utf-8")), "utf-8")
        return
    notebook = read_nb(source)
    _PortableFilter()(notebook)
    cells = [_page_cell(cell) for cell in notebook.cells if cell.source.strip()]
    metadata = {"language_info": {"name": "python", "pygments_lexer": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), target)

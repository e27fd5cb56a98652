"""Write a measured page of the docs."""

from collections.abc import Sequence
from pathlib import Path

GUIDES = Path(__file__).resolve().parents[1] / "nbs" / "guides"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def write_page(name: str, text: str) -> None:
    (GUIDES / name).write_text(text, encoding="utf-8")
    print(text)

"""Running pandoc, which writes the LaTeX, HTML and Word reports."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from rpgt.errors import refusal

_COMMON_OPTIONS = ("--standalone", "--metadata=lang:en", "--quiet")


def require_pandoc() -> None:
    """Refuse to go on if pandoc is not installed."""
    try:
        import pypandoc

        pypandoc.get_pandoc_version()
    except (ImportError, OSError):
        raise refusal(
            "LaTeX, HTML and Word reports need pandoc, which is missing from this installation.",
            'In the project\'s folder, run: python -m pip install ".[report]". '
            "A Markdown report (.md) does not need it.",
        ) from None


def fragment(tree: str, writer: str, options: Sequence[str]) -> str:
    """Convert a syntax tree to text that is only a part of a document."""
    require_pandoc()
    import pypandoc

    arguments = [*options, "--quiet"]
    return str(pypandoc.convert_text(tree, writer, "json", arguments, verify_format=False))


def converted(
    tree: str, writer: str, pictures: Mapping[str, bytes], options: Sequence[str], header: str = ""
) -> bytes:
    """Convert a syntax tree that refers to these pictures by their file names."""
    require_pandoc()
    import pypandoc

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in pictures.items():
            (folder / name).write_bytes(content)
        arguments = [*options, *_COMMON_OPTIONS, f"--resource-path={folder}"]
        if header:
            (folder / "header").write_text(header, encoding="utf-8")
            arguments.append(f"--include-in-header={folder / 'header'}")
        output = folder / f"out.{writer}"
        try:
            pypandoc.convert_text(
                tree, writer, "json", arguments, outputfile=str(output), verify_format=False
            )
        except RuntimeError as error:
            problem = f"pandoc could not write the report ({error})."
            raise refusal(problem, "Write it as Markdown (.md).") from None
        return output.read_bytes()

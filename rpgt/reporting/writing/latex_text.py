r"""Users' text in a LaTeX report: every script compiles, and nothing runs off the page.

A sign such as ≈ becomes a command. A word in another script stays as it was typed, inside a
command such as \InCyrillic. XeLaTeX then takes a font that has its letters. pdfLaTeX has no such
fonts, so it builds Greek from mathematics, and writes other scripts in Latin letters.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from rpgt.errors import warn
from rpgt.notation.characters import clusters, is_wide, named, romanised
from rpgt.notation.tex_characters import is_native, spelling
from rpgt.notation.writers.latex import text_latex
from rpgt.reporting import fonts

#: Marks the place in the preamble for the definitions that `adapted` adds.
DEFINITIONS = "%% definitions"

#: A run of characters that are not ASCII, with the spaces between its words.
_RUN = re.compile(r"[^\x00-\x7f]+(?:[ \n][^\x00-\x7f]+)*")
_GREEK_WORD = re.compile("[Ά-ώἀ-ῼ]{3}")
#: Scripts whose letters change shape or place in a word. The font must be told the script.
_SHAPED = (
    "Arabic", "Bengali", "Devanagari", "Gujarati", "Gurmukhi", "Hebrew", "Kannada", "Khmer", "Lao",
    "Malayalam", "Myanmar", "Oriya", "Sinhala", "Tamil", "Telugu", "Thai", "Tibetan",
)  # fmt: skip
_RIGHT_TO_LEFT = ("Arabic", "Hebrew")
_SCRIPTS = (*_SHAPED, "Greek", "Cyrillic", "Latin", "Hangul", "Armenian", "Georgian", "Ethiopic")
_HAN = "Han"
_SIGNS = "Signs"
#: Fonts that are common on other computers, where the file may be compiled.
_COMMON_FONTS = {
    _HAN: ("Noto Serif CJK SC", "SimSun", "Songti SC"),
    "Hangul": ("Noto Serif CJK KR", "Malgun Gothic"),
    _SIGNS: ("DejaVu Sans", "Segoe UI Symbol"),
    **dict.fromkeys(("Greek", "Cyrillic", "Latin"), ("Noto Serif", "Times New Roman")),
}

_FORMULA = re.compile(r"(?s)(\\\(.*?\\\)|\\begin\{equation\}.*?\\end\{equation\})")
_LONG_NAME = re.compile(r"\\mathrm\{[^{}]{16}|[^\x00-\x7f]{3}")
#: Shrinks a formula that is wider than its share of the line.
_FITTED = r"""\usepackage{graphicx}\newsavebox{\formulabox}
\NewDocumentCommand{\fitted}{O{1}m}{\sbox{\formulabox}{#2}%
  \ifdim\wd\formulabox>#1\linewidth\resizebox{#1\linewidth}{!}{\usebox{\formulabox}}\else#2\fi}"""
#: A word too long for a column. It is neither a command nor the name of a picture's file.
_LONG_WORD = re.compile(r"\\includegraphics.*|\\[A-Za-z]+|(?P<word>(?:[^\W_]|\\_|[./]){24,})")
_LETTERS_BETWEEN_BREAKS = 4
_BREAK = r"\hspace{0pt}"


@dataclass(frozen=True)
class _Face:
    """A script, and the installed font that sets it, if there is one."""

    script: str
    font: fonts.Font | None


def adapted(document: str) -> str:
    """Make pandoc's LaTeX compile with pdfLaTeX and XeLaTeX, and warn of what either lacks."""
    # The title among the PDF's properties comes before this point, and takes any character.
    preamble, opening, text = unicodedata.normalize("NFC", document).partition("\n\\title{")
    text = _kept_on_the_page(text)
    faces = _faces(text)
    commands = _command_names(faces)
    text = _RUN.sub(lambda run: _written(run[0], faces, commands), text)

    definitions = [_FITTED] if r"\fitted" in text else []
    if faces:
        definitions += _definitions(faces, commands)
        _warn_of_lacks(faces)
    return preamble.replace(DEFINITIONS, "\n".join(definitions), 1) + opening + text


def _kept_on_the_page(text: str) -> str:
    """Let long words break, and shrink a formula that long names make too wide."""
    parts = _FORMULA.split(text)
    parts[::2] = [_LONG_WORD.sub(_breakable, _without_ligatures(part)) for part in parts[::2]]
    parts[1::2] = map(_fitted, parts[1::2])
    return "".join(parts)


def _without_ligatures(text: str) -> str:
    """Keep TeX from setting << as a quotation mark, and likewise >> and two commas."""
    return re.sub(r"(\\textless|\\textgreater|,)(?=\1)", r"\1{}", text)


def _breakable(found: re.Match[str]) -> str:
    """Let a line break inside a long word. Runs of other scripts get their breaks later."""
    word = found["word"]
    if word is None or not word.isascii():
        return found[0]
    return _BREAK.join(re.findall(rf"(?:\\_|.){{1,{_LETTERS_BETWEEN_BREAKS}}}", word))


def _fitted(formula: str) -> str:
    """Have LaTeX measure a formula that holds a long name."""
    if not _LONG_NAME.search(formula):
        return formula
    if formula.startswith(r"\("):
        return rf"\fitted{{{formula}}}"
    opening, *lines, closing = formula.split("\n")
    inside = "\n".join(lines)
    return f"{opening}\n\\mbox{{\\fitted[0.9]{{$\\displaystyle {inside}$}}}}\n{closing}"


def _script(char: str) -> str:
    """Name a character's script, from the first word of its Unicode name."""
    first_word = unicodedata.name(char, "").partition(" ")[0].title()
    if first_word in _SCRIPTS:
        return first_word
    if is_wide(char) and unicodedata.category(char) != "So":
        return _HAN
    return _SIGNS


def _faces(text: str) -> dict[str, _Face]:
    """Choose a font for each character that is better, or only, set from one."""
    # Lone Greek letters are mathematics. Greek words look better in a font for text.
    has_greek_words = _GREEK_WORD.search(text) is not None
    by_script = defaultdict(list)
    for char in dict.fromkeys(text):
        is_text = char == "₹" or (has_greek_words and _script(char) == "Greek")
        if is_text or spelling(char) is None:
            by_script[_script(char)].append(char)
    faces = {}
    for script, chars in by_script.items():
        found = fonts.fonts_for(chars, fonts.installed())
        for char in chars:
            if char in found or spelling(char) is None:
                faces[char] = _Face(script, found.get(char))
    return faces


def _command_names(faces: dict[str, _Face]) -> dict[_Face, str]:
    """Name a command for each face. A second font for one script gets a longer name."""
    names: dict[_Face, str] = {}
    for face in dict.fromkeys(faces.values()):
        earlier = sum(other.script == face.script for other in names)
        names[face] = rf"\In{face.script}" + "X" * earlier
    return names


def _written(run: str, faces: dict[str, _Face], commands: dict[_Face, str]) -> str:
    """Write a run of characters, each part of it in its own font or as commands."""
    marked: list[tuple[_Face | None, str]] = []
    for char in run:
        face = faces.get(char)
        # A space or a joiner belongs with the word before it.
        if marked and marked[-1][0] and not fonts.needs_glyph(char):
            face = marked[-1][0]
        if face is None or char in faces or is_native(char):
            marked.append((face, char))
        else:
            marked.append((face, " " if char.isspace() else ""))
    parts = []
    for face, group in groupby(marked, key=lambda pair: pair[0]):
        words = "".join(char for _, char in group)
        if face is None:
            parts += [spelling(char) or "" for char in words]
        else:
            parts.append(f"{commands[face]}{{{_with_breaks(words)}}}")
    return "".join(parts)


def _with_breaks(words: str) -> str:
    """Let a line break inside a long stretch with no space, as is usual in Chinese."""

    def broken(stretch: re.Match[str]) -> str:
        letters = clusters(stretch[0])
        if len(letters) < 24 and not is_wide(stretch[0][0]):
            return stretch[0]
        starts = range(0, len(letters), _LETTERS_BETWEEN_BREAKS)
        return _BREAK.join("".join(letters[at : at + _LETTERS_BETWEEN_BREAKS]) for at in starts)

    return re.sub(r"\S{8,}", broken, words)


def _definitions(faces: dict[str, _Face], commands: dict[_Face, str]) -> Iterator[str]:
    """Define the commands for the fonts, and tell pdfLaTeX what to print for each character."""
    yield r"\ifPDFTeX"
    for command in commands.values():
        yield rf"  \NewDocumentCommand{{{command}}}{{m}}{{#1}}"
    for char in faces:
        yield rf"  \DeclareUnicodeCharacter{{{ord(char):04X}}}{{{_stand_in(char)}}}"
    if not all(map(spelling, faces)):
        yield r"  \PackageWarningNoLine{rpgt}{Some characters are replaced. Compile with XeLaTeX}"
    yield r"\else"
    yield r"  \tracinglostchars=2"
    for face, command in commands.items():
        yield from _font_definition(face, command)
    yield r"\fi"


def _stand_in(char: str) -> str:
    """Write a character for pdfLaTeX: in commands, by its sound, or else as its code."""
    if spelt := spelling(char):
        return spelt
    sound = romanised(char)
    if not sound and fonts.needs_glyph(char) and not unicodedata.combining(char):
        sound = f"[U+{ord(char):04X}]"
    return text_latex(sound)


def _font_definition(face: _Face, command: str) -> Iterator[str]:
    """Define a command that sets text in the first of some fonts that the computer has."""
    script = face.script
    usual = (f"Noto Serif {script}", f"Noto Sans {script}", "FreeSerif", "Nirmala UI")
    families = list(_COMMON_FONTS.get(script, usual))
    if face.font and re.fullmatch(r"[\w .+-]+", face.font.family):
        families.insert(0, face.font.family)
    options = f"[Script={script}]" if script in _SHAPED else ""
    font = command + "Font"
    for family in dict.fromkeys(families):
        choice = rf"\IfFontExistsTF{{{family}}}{{\newfontfamily{font}{{{family}}}{options}}}{{}}"
        yield rf"  \ifdefined{font}\else{choice}\fi"
    yield rf"  \providecommand{{{font}}}{{}}"
    text = "#1"
    if script in _RIGHT_TO_LEFT:
        yield r"  \ifXeTeX\TeXXeTstate=1 \else\let\beginR\relax\let\endR\relax\fi"
        text = r"\beginR#1\endR"
    yield rf"  \NewDocumentCommand{{{command}}}{{m}}{{\leavevmode{{{font}{text}}}}}"


def _warn_of_lacks(faces: dict[str, _Face]) -> None:
    """Say what pdfLaTeX cannot print, and what XeLaTeX cannot print on this computer either."""
    lacking = [char for char in faces if spelling(char) is None and fonts.needs_glyph(char)]
    if not lacking:
        return
    message = (
        f"pdfLaTeX has no font for {named(lacking)}, and prints Latin letters in their place. "
        "Compile the report with XeLaTeX, or write it as .docx or .html."
    )
    if fontless := [char for char in lacking if faces[char].font is None]:
        message += (
            f" For XeLaTeX, install a font that has {named(fontless)}, such as one of the free "
            "Noto fonts, and write the report again."
        )
    warn(message)

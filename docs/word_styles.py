"""Makes the reference document that gives a Word report its styles: A4, in black 11-point Times."""

import io
import subprocess
from pathlib import Path

import docx
import pypandoc
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Pt, RGBColor

TARGET = Path(__file__).parent.parent / "rpgt" / "reporting" / "writing" / "reference.docx"
FONT = "Times New Roman"
W = nsdecls("w")
#: Each paragraph style's size, and its space before and after, in points.
PARAGRAPHS = {
    "Normal": (11, 0, 0),
    "Body Text": (11, 7, 4),
    "First Paragraph": (11, 7, 4),
    "Compact": (10.5, 2, 2),
    "Title": (18, 0, 12),
    "Heading 1": (13, 16, 4),
    "Heading 2": (11.5, 12, 2),
    "Caption": (10, 4, 8),
    "Table Caption": (10, 10, 4),
    "Image Caption": (10, 4, 10),
    "Captioned Figure": (11, 12, 0),
}
CENTRED = ("Title", "Table Caption", "Image Caption", "Captioned Figure")
#: Pandoc numbers its own lists from 990.
HEADING_LIST = 900


def set_paragraphs(styles):
    for name, (size, before, after) in PARAGRAPHS.items():
        style = styles[name]
        for fonts in style.element.xpath("w:rPr/w:rFonts | w:rPr/w:szCs"):
            fonts.getparent().remove(fonts)  # the theme's fonts would win
        style.font.name = FONT
        style.font.size = Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
        style.font.italic = False
        style.font.bold = name.startswith(("Title", "Heading"))
        style.paragraph_format.space_before = Pt(before)
        style.paragraph_format.space_after = Pt(after)
        if name in CENTRED:
            style.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER


def number_headings(document):
    levels = "".join(
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="decimal"/>'
        f'<w:pStyle w:val="Heading{level + 1}"/><w:lvlText w:val="{text}"/>'
        '<w:pPr><w:ind w:left="480" w:hanging="480"/></w:pPr></w:lvl>'
        for level, text in enumerate(("%1", "%1.%2"))
    )
    numbering = document.part.numbering_part.element
    abstract = f'<w:abstractNum {W} w:abstractNumId="{HEADING_LIST}">{levels}</w:abstractNum>'
    numbering.insert(0, parse_xml(abstract))
    link = f'<w:abstractNumId w:val="{HEADING_LIST}"/>'
    numbering.append(parse_xml(f'<w:num {W} w:numId="{HEADING_LIST}">{link}</w:num>'))
    for level in range(2):
        style = document.styles[f"Heading {level + 1}"].element
        place = style.get_or_add_pPr().get_or_add_numPr()
        place.get_or_add_ilvl().val = level
        place.get_or_add_numId().val = HEADING_LIST


def set_tables(styles):
    """A table has rules above and below. That of an equation has none."""
    rules = "".join(f'<w:{side} w:val="single" w:sz="8"/>' for side in ("top", "bottom"))
    (properties,) = styles["Table"].element.xpath("w:tblPr")
    properties.addnext(parse_xml(f'<w:tcPr {W}><w:vAlign w:val="center"/></w:tcPr>'))
    properties.addnext(parse_xml(f"<w:trPr {W}><w:cantSplit/></w:trPr>"))
    (margins,) = properties.xpath("w:tblCellMar")
    margins.addprevious(parse_xml(f"<w:tblBorders {W}>{rules}</w:tblBorders>"))
    equation = styles.add_style("Equation", WD_STYLE_TYPE.TABLE).element
    equation.append(parse_xml(f"<w:trPr {W}><w:cantSplit/></w:trPr>"))
    equation.append(parse_xml(f'<w:tcPr {W}><w:vAlign w:val="center"/></w:tcPr>'))


def set_page(section):
    section.page_width, section.page_height = Cm(21), Cm(29.7)
    section.left_margin = section.right_margin = Cm(2)
    section.top_margin = section.bottom_margin = Cm(2.2)
    section.header_distance = section.footer_distance = Cm(1.2)
    section.gutter = 0
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    page = f'<w:fldSimple {W} w:instr=" PAGE "><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    footer._p.append(parse_xml(page))


def main():
    command = [pypandoc.get_pandoc_path(), "--print-default-data-file", "reference.docx"]
    document = docx.Document(io.BytesIO(subprocess.check_output(command)))
    lead_in = document.styles.add_style("Lead-in", WD_STYLE_TYPE.PARAGRAPH)
    lead_in.base_style = document.styles["Body Text"]
    lead_in.paragraph_format.keep_with_next = True
    set_paragraphs({style.name[0].upper() + style.name[1:]: style for style in document.styles})
    number_headings(document)
    set_tables(document.styles)
    set_page(document.sections[0])
    for block in document.element.body[:-1]:  # pandoc's sample text
        document.element.body.remove(block)
    document.save(TARGET)


if __name__ == "__main__":
    main()

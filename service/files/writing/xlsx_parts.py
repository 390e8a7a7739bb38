"""What a workbook holds beside its cells (ECMA-376, part 1): the list of sheets, the styles, and how they relate."""

import re
from collections.abc import Sequence
from html import escape

# Styles, by their place in the list. A figure's is FIGURES plus its count of decimal places.
# A cell with no style of its own would take its column's in LibreOffice, hence GENERAL.
GENERAL, HEADING, TEXT, GUARDED, FIGURES = range(1, 6)
_MOST_PLACES = 14
_FIRST_OWN_FORMAT = 164

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATED = f"{_SCHEMAS}/officeDocument/2006/relationships"
# What XML cannot hold, and an underscore that would be read as the start of such an escape.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def sheet_start(last_cell: str, columns: str) -> str:
    """Up to its rows. The headings stay in view."""
    return (
        f'{_XML}<worksheet {_MAIN}><dimension ref="A1:{last_cell}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"{columns and f'<cols>{columns}</cols>'}<sheetData>"
    )


def escaped(text: str) -> str:
    return escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)


def package_parts(titles: Sequence[str]) -> dict[str, str]:
    """By name, every part but the sheets, which are `xl/worksheets/sheetN.xml`."""
    parts = [("worksheet", f"worksheets/sheet{number}.xml") for number in range(1, len(titles) + 1)]
    parts.append(("styles", "styles.xml"))
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, name in (("sheet.main", "workbook.xml"), *parts)
    )
    sheets = "".join(
        f'<sheet name="{escape(title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": f'{_XML}<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'{_XML}<workbook {_MAIN} xmlns:r="{_RELATED}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _styles(),
    }


def _relationships(parts: Sequence[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATED}/{kind}" Target="{name}"/>'
        for number, (kind, name) in enumerate(parts, 1)
    )
    return f'{_XML}<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _styles() -> str:
    def style(number_format: int = 0, font: int = 0, fill: int = 0, more: str = "") -> str:
        ids = f'numFmtId="{number_format}" fontId="{font}" fillId="{fill}" borderId="0" xfId="0"'
        applied = {"NumberFormat": number_format, "Font": font, "Fill": fill}
        return f"<xf {ids}" + "".join(f' apply{what}="1"' for what in applied if applied[what]) + f"{more}/>"

    def listed(name: str, *items: str) -> str:
        return f'<{name} count="{len(items)}">{"".join(items)}</{name}>'

    codes = dict(
        enumerate((f"#,##0.{'0' * places}".rstrip(".") for places in range(_MOST_PLACES + 1)), _FIRST_OWN_FORMAT)
    )
    font, as_text = '<sz val="11"/><name val="Calibri"/>', 49
    grey = 'patternType="solid"><fgColor rgb="FFE4E7EC"/></patternFill'
    lists = (
        listed("numFmts", *(f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for number, code in codes.items())),
        listed("fonts", f"<font>{font}</font>", f"<font><b/>{font}</font>"),
        # Excel reserves the first two fills.
        listed(
            "fills",
            *(f"<fill><patternFill {each}></fill>" for each in ('patternType="none"/', 'patternType="gray125"/', grey)),
        ),
        listed("borders", "<border><left/><right/><top/><bottom/><diagonal/></border>"),
        listed("cellStyleXfs", '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'),
        listed(
            "cellXfs",
            style(),
            style(),
            style(font=1, fill=2),
            style(as_text),
            style(as_text, more=' quotePrefix="1"'),
            *map(style, codes),
        ),
        listed("cellStyles", '<cellStyle name="Normal" xfId="0" builtinId="0"/>'),
    )
    return f"{_XML}<styleSheet {_MAIN}>{''.join(lists)}</styleSheet>"

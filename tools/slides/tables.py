"""A table from pandas, cut down for a slide."""

from bs4 import BeautifulSoup, Tag

from tools.slides.markup import Positions, chosen

_HEADINGS = {
    "fdr": "FDR",
    "mfdr": "mFDR",
    "rhoBH.DD": "data-driven ρ-BH",
    "fdr_se": "standard error",
    "power_se": "standard error",
}


def rows_in_words(table: Tag) -> str:
    return "\n".join(row.get_text(" ", strip=True) for row in table.find_all("tr"))


def cut_table(html: str, rows: Positions, columns: Positions) -> str:
    """A table from pandas, whose headings may span several rows or columns."""
    table = BeautifulSoup(html, "html.parser").table
    lines = table.find_all("tr")
    for heading in table.find_all("th", string=list(_HEADINGS)):
        heading.string = _HEADINGS[heading.string]
    grid = [line.find_all(["th", "td"]) for line in lines]
    for row, cells in enumerate(grid):  # a spanning heading stands in each place that it covers
        cells[:] = [cell for cell in cells for _ in range(int(cell.attrs.pop("colspan", 1)))]
        for column, cell in enumerate(cells):
            for below in range(1, int(cell.attrs.pop("rowspan", 1))):
                grid[row + below].insert(column, cell)
    depth, indent = len(table.thead.find_all("tr")), sum(cell.name == "th" for cell in grid[-1])

    def line(cells: list) -> str:
        shown = [*cells[:indent], *chosen(cells[indent:], columns)]
        return f"<tr>{''.join(map(str, shown))}</tr>"

    head, body = map(line, grid[:depth]), map(line, chosen(grid[depth:], rows))
    parts = f"<thead>{''.join(head)}</thead><tbody>{''.join(body)}</tbody>"
    return f'<table class="dataframe">{parts}</table>'

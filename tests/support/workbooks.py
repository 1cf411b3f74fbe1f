"""Workbooks made from CSV text, with numbers stored as numbers."""

import csv
import io

from openpyxl import Workbook


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def workbook(sheets):
    book = Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([_typed(cell) for cell in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()

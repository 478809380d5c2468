"""What a file means, in a form that ignores the order and the grouping of its rows."""

import io
import math
from collections import Counter

import openpyxl

import bayeslife as bl


def read(content, **options):
    """Read bytes, or text whose lines may be written with " / " between them."""
    if isinstance(content, str):
        content = content.replace(" / ", "\n").encode()
    return bl.read(io.BytesIO(content), **options)


def as_workbook(text):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book = openpyxl.Workbook()
    for line in text.split(" / "):
        book.active.append([typed(cell) for cell in line.split(",")])
    book.save(file := io.BytesIO())
    return file.getvalue()


def units(data):
    found = Counter()
    for lower, upper, entry, weight in zip(
        data.lower, data.upper, data.entry, data.weight, strict=True
    ):
        found[round(lower, 9), round(upper, 9), round(entry, 9)] += weight
    return +found


def meant(text):
    """The units of "5 7+ 2-4 1>9 6*3": failed, running, between, entered at 1, and three alike."""
    found = Counter()
    for item in text.split():
        item, _, count = item.partition("*")
        entry, _, item = item.rpartition(">")
        lower, _, upper = item.rstrip("+").partition("-")
        upper = math.inf if item.endswith("+") else float(upper or lower)
        found[float(lower), upper, float(entry or 0)] += int(count or 1)
    return found

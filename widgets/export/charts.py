"""Saves a chart as SVG or CSV."""

import json
import re
from functools import partial
from xml.etree import ElementTree

from PySide6.QtCore import QBuffer, QRect, QSize
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from app.saving.chart_files import write_chart
from app.viewing.charts import Chart
from app.viewing.shots import CHART_SIZE
from widgets.chart_view import ChartView
from widgets.controls import warning_on_refusal
from widgets.saving import ask_where
from widgets.theme import Theme

_KINDS = {"Drawing (*.svg)": "svg", "Table (*.csv)": "csv"}


def svg_of(chart: Chart, theme: Theme, size: tuple[int, int]) -> bytes:
    view, buffer, drawing = ChartView(), QBuffer(), QSvgGenerator()
    view.draw(chart, theme)
    drawing.setOutputDevice(buffer)
    drawing.setResolution(view.logicalDpiX())
    drawing.setSize(QSize(*size))
    drawing.setViewBox(QRect(0, 0, *size))
    drawing.setTitle(chart.cell_title or chart.y.title)
    drawing.setDescription(json.dumps(chart.about))
    with QPainter(drawing) as painter:
        view.paint_on(painter, QSize(*size))
    # Qt's name for the default font means nothing to a browser.
    svg = re.sub(rb'(font-family="[^"]*)"', rb'\1, sans-serif"', bytes(buffer.data().data()))
    return _with_plain_strokes(svg)


def _with_plain_strokes(svg: bytes) -> bytes:
    """Qt scales curves but not their pens, which many programs ignore. So scale the points."""
    ElementTree.register_namespace("", "http://www.w3.org/2000/svg")
    root = ElementTree.fromstring(svg)
    for group in root.iterfind(".//{*}g[@transform]"):
        if len(group) and all(
            item.get("vector-effect") == "non-scaling-stroke" and {"d", "points"} & {*item.keys()}
            for item in group
        ):
            move = partial(_moved, list(map(float, group.attrib.pop("transform")[7:-1].split(","))))
            for item in group:
                key = "d" if "d" in item.attrib else "points"
                item.set(key, re.sub(r"([-\d.e+]+),([-\d.e+]+)", move, item.attrib[key]))
                del item.attrib["vector-effect"]
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _moved(matrix: list[float], point: re.Match[str]) -> str:
    (a, b, c, d, e, f), (x, y) = matrix, map(float, point.groups())
    return f"{a * x + c * y + e:.2f},{b * x + d * y + f:.2f}"


def ask_and_save_chart(parent: QWidget, name: str, chart: Chart, theme: Theme) -> None:
    with warning_on_refusal(parent, "Not saved"):
        if path := ask_where(parent, "Export the plot", name, _KINDS):
            write_chart(chart, path, lambda: svg_of(chart, theme, CHART_SIZE))

"""The findings as one HTML page that needs no other file."""

import base64
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from string import Template

import resources
from app.papers import klingensmith, koval, lambert, petrovskaya, yu
from app.papers.findings import FAILS, HOLDS, RULES, UNDECIDED, Finding
from app.viewing.charts import Chart

PAPERS = {
    "koval": koval,
    "yu": yu,
    "lambert": lambert,
    "klingensmith": klingensmith,
    "petrovskaya": petrovskaya,
}
_TEMPLATE = resources.FOLDER / "report.html"
_CLASSES = {HOLDS: "holds", FAILS: "fails", UNDECIDED: "undecided"}


def tally(findings: Iterable[Finding]) -> list[int]:
    """The claims that reproduce, that do not, and that are undecided."""
    counts = Counter(claim.verdict for finding in findings for claim in finding.claims)
    return [counts[verdict] for verdict in _CLASSES]


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in row) for row in rows[:1]]
    for row in rows[1:]:
        lines.append("".join(f'<td class="{_CLASSES.get(c, "")}">{escape(c)}</td>' for c in row))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>" if rows else ""


def _section(finding: Finding, draw: Callable[[Chart], bytes]) -> str:
    claims = [[item.text, item.paper, item.ours, item.verdict] for item in finding.claims]
    pictures = [
        f'<img alt="{escape(chart.y.title)}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(draw(chart)).decode()}">'
        for chart in finding.charts
    ]
    return "\n".join(
        [
            f"<h3>{escape(finding.title)} <span>{finding.origin}</span></h3>",
            f"<p>{escape(finding.method)}</p>",
            _table([["Claim", "The paper", "Ours", "Verdict"], *claims]),
            *pictures,
            _table(finding.table),
        ]
    )


def page_start() -> str:
    return _TEMPLATE.read_text("utf-8").partition("<style>")[0]


def page_of(
    findings: Mapping[str, list[Finding]], about: str, draw: Callable[[Chart], bytes]
) -> str:
    """`draw` makes an SVG."""
    summary = [[name.capitalize(), *map(str, tally(own))] for name, own in findings.items()]
    parts = [f"<p>{escape(about)}</p><p>{escape(RULES)}</p>"]
    parts.append(_table([["Paper", *(text.capitalize() for text in _CLASSES)], *summary]))
    for name, own in findings.items():
        parts.append(f"<h2>{escape(PAPERS[name].CITATION)}</h2>")
        parts += [_section(finding, draw) for finding in own]
    return Template(_TEMPLATE.read_text("utf-8")).substitute(body="\n".join(parts))

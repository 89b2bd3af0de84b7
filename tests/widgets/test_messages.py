from dataclasses import replace

from app.sources import source_at
from scenes.messages import Message, fault, note
from tests.lab_files import CASES


def test_the_banner_orders_by_severity_and_dismisses_by_identity(screen):
    session, panels = screen.window.session, screen.window.panels
    session.loader.open(source_at(str(CASES / "mistakes/clean.csv")))
    screen.settle()
    input, card = session.lineup.input, panels.view.cards.warning

    def shown_with(*warnings):
        input.trial = replace(input.trial, warnings=warnings)
        card.refresh()
        return card.text.text()

    gap = Message("gap", "1 gap.", subject="tip0", t=1.0, end=2.0)
    others = note("read", "It is lost and frozen at 3.00 s."), fault("dead", "Dead."), "Plain."
    assert shown_with(gap, *others) == "Dead."
    screen.click(card.next)
    assert shown_with(gap, *others) == "1 gap."
    screen.click(card.next)
    grown = gap.changed(text="Now two gaps.")
    assert shown_with(grown, *others) == "Plain."
    assert shown_with(grown, gap.changed(text="Its twin."), *others) == "Its twin."
    assert shown_with(gap.changed(subject="tip1"), *others) == "1 gap."

    screen.seek(0.5)
    screen.window.tick()
    marks = {item.code: t for t, item in panels.timeline.scrubber.warnings}
    assert (marks["gap"], marks["read"]) == (1.0, input.trial.start)

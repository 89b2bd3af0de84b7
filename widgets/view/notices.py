"""Cards over the view: work in progress, news, warnings, and why an input did not open."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QVBoxLayout

from app.engine.client import ENDED
from app.sources import RepeatableSource
from app.workspace.faults import FAULTS
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.news import News
from app.workspace.session import Session
from app.workspace.trust import UntrustedRigError
from app.workspace.wording import refusal_for_the_window
from app.workspace.workspace_keeper import WorkspaceKeeper
from scenes.consent import UntrustedRobotError
from scenes.errors import MissingSceneError, UnitsError
from scenes.messages import Message
from widgets.consent import TRUST, trusts
from widgets.controls import button, label


class BusyCard(QFrame):
    def __init__(self, loader: Loader) -> None:
        super().__init__()
        self.setObjectName("card")
        self._loader = loader
        self.text = label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMinimumWidth(260)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 12, 16, 14)
        layout.addWidget(self.text)
        layout.addWidget(self._bar)
        self.cancel = button("Cancel", loader.cancel)
        layout.addWidget(self.cancel, alignment=Qt.AlignmentFlag.AlignRight)

    def refresh(self) -> None:
        loading = self._loader.loading
        self.setVisible(loading is not None)
        if loading:
            self.text.setText(f"{loading.activity}…")
            self._bar.setValue(round(100 * loading.progress))


class RefusalCard(QFrame):
    def __init__(
        self, loader: Loader, choose_scene: Callable[[], None], new_scene: Callable[[], None]
    ) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._loader = loader
        self._shown: Exception | None = None
        self.text = label(wraps=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(120)
        self.choose = button("Choose scene file…", choose_scene)
        self.make = button("New scene…", new_scene)
        self.convert = button("Use those units", self._convert)
        self.consent = button("Connect", loader.connect_anyway)
        self.trust = button(TRUST, self._trust)
        self.dismiss = button("Dismiss", self._dismiss)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.choose)
        layout.addWidget(self.make)
        layout.addWidget(self.convert)
        layout.addWidget(self.consent)
        layout.addWidget(self.trust)
        layout.addWidget(self.dismiss)
        self.hide()

    def _convert(self) -> None:
        source, failure = self._loader.refusal or (None, None)
        if isinstance(source, RepeatableSource) and isinstance(failure, UnitsError):
            self._loader.open(replace(source, units=failure.likely))

    def _trust(self) -> None:
        if isinstance(self._shown, UntrustedRobotError) and trusts(self, self._shown):
            self._loader.trust_robot()

    def _dismiss(self) -> None:
        self._loader.refusal = None

    def refresh(self) -> None:
        failure = self._loader.refusal[1] if self._loader.refusal else None
        if failure is not self._shown:
            self._shown = failure
            self.setVisible(failure is not None)
            self.text.setText(refusal_for_the_window(failure) if failure else "")
            self.convert.setVisible(isinstance(failure, UnitsError))
            self.consent.setVisible(isinstance(failure, UntrustedRigError))
            self.trust.setVisible(isinstance(failure, UntrustedRobotError))
            refused = self._loader.refused_recording
            is_missing = isinstance(failure, MissingSceneError)
            self.make.setVisible(is_missing)
            self.choose.setVisible(is_missing or bool(refused and refused.scene))


class TroubleCard(QFrame):
    """What is wrong with the engine or the rig now."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._session = session
        self.text = label(wraps=True)
        self.restart = button("Start it again", session.loader.reload)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.restart)
        self.hide()

    def refresh(self) -> None:
        session = self._session
        live, recorder = session.rig.live, session.recording.recorder
        failures = [recorder.failure] if recorder and recorder.failure else []
        complaints = [ENDED] if session.engines.has_ended else live.complaints if live else failures
        self.text.setText("\n".join(complaints))
        self.restart.setVisible(session.engines.has_ended)
        self.setVisible(bool(complaints))


class WarningCard(QFrame):
    """The gravest warning about the open trial, with a way to the others."""

    def __init__(self, lineup: Lineup) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._lineup, self.text = lineup, label(wraps=True)
        self.is_muted = False
        self._dismissed: set[object] = set()
        self._input: object = None
        self._waiting: list[object] = []
        self.next = button("", lambda: self._dismissed.update(self._waiting[:1]))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(9, 4, 5, 4)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.next)
        layout.addWidget(button("Dismiss", lambda: self._dismissed.update(self._waiting)))
        self.hide()

    def refresh(self) -> None:
        """A simulation gets no banner: its set-up is right, and estimators may fail by design."""
        input = self._lineup.input
        if input is not self._input:
            self._input, self._dismissed = input, set()
        warnings = self._lineup.warnings if input and not input.source.is_simulated else []
        known = _by_identity(warnings)
        self._waiting = [key for key in known if key not in self._dismissed]
        self.setVisible(bool(self._waiting) and not self.is_muted)
        self.text.setText(known[self._waiting[0]].text if self._waiting else "")
        self.next.setText(f"{len(self._waiting) - 1} more")
        self.next.setVisible(len(self._waiting) > 1)


def _by_identity(warnings: list[Message]) -> dict[object, Message]:
    """Those that share one are numbered, so that none is dismissed unseen."""
    found, counts = dict[object, Message](), Counter[object]()
    for item in warnings:
        counts[item.identity] += 1
        found[item.identity, counts[item.identity]] = item
    return found


class FaultCard(QFrame):
    """An error that nobody foresaw."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.text = label(wraps=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(button("Dismiss", self.hide))
        self.hide()

    def refresh(self) -> None:
        if message := FAULTS.take():
            self.text.setText(message)
            self.show()


class NewsCard(QFrame):
    """What was done on the user's behalf."""

    def __init__(self, news: News) -> None:
        super().__init__()
        self.setObjectName("card")
        self._news, self.text = news, label(wraps=True)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(button("Dismiss", lambda: news.tell("")))
        self.hide()

    def refresh(self) -> None:
        self.text.setText(self._news.text)
        self.setVisible(bool(self._news.text))


class OfferCard(QFrame):
    """Offers the workspace with which Palpate last ended."""

    def __init__(self, keeper: WorkspaceKeeper) -> None:
        super().__init__()
        self.setObjectName("card")
        self._keeper, self.text = keeper, label(wraps=True)
        self.restore = button("Go on with it", keeper.restore_previous)
        self.restore.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.restore)
        layout.addWidget(button("Dismiss", self.hide))
        self.hide()

    def offer(self) -> None:
        if previous := self._keeper.previous:
            self.text.setText(f"Last time you worked on {previous.source.stem}.")
            self.show()


@dataclass(frozen=True)
class Cards:
    busy: BusyCard
    offer: OfferCard
    news: NewsCard
    trouble: TroubleCard
    refusal: RefusalCard
    fault: FaultCard
    warning: WarningCard

    @property
    def banners(self) -> list[QFrame]:
        return [self.offer, self.news, self.warning, self.trouble, self.refusal, self.fault]

    def refresh(self) -> None:
        for card in (self.busy, self.news, self.warning, self.trouble, self.refusal, self.fault):
            card.refresh()

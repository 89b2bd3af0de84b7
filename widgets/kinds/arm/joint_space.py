"""Two joints' plane: obstacles, the contact manifold, and the particles."""

from time import monotonic

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from app.kinds.arm.joint_plane import JointPlane, joint_plane
from app.kinds.arm.replay import ArmReplay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from scenes.arrays import Floats
from widgets.controls import chooser
from widgets.theme import DARK, Theme

_REDRAW_SECONDS = 0.1


class JointSpace(QWidget):
    def __init__(self, lineup: Lineup, playback: Playback) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self._replay: ArmReplay | None = None
        self._drawn: object = None
        self._drawn_at = 0.0
        self.axes = [
            chooser("The joint on the horizontal axis"),
            chooser("The joint on the vertical axis"),
        ]
        self.zoom = QCheckBox("Zoom")
        self.zoom.setToolTip("Follow the first estimator's particles")
        self.zoom.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.chart = _Chart()
        layout = QGridLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        for column, axis in enumerate(self.axes):
            axis.setSizeAdjustPolicy(axis.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            layout.addWidget(axis, 0, column)
            layout.setColumnStretch(column, 1)
        layout.addWidget(self.zoom, 0, 2)
        layout.addWidget(self.chart, 1, 0, 1, 3)
        layout.setRowStretch(1, 1)

    def rebuild(self, replay: ArmReplay, theme: Theme) -> None:
        names = replay.scene.space.names
        if self._replay is None or self._replay.scene.space.names != names:
            first = np.argsort(replay.scene.offset_sigmas == 0, kind="stable")
            for index, axis in enumerate(self.axes):
                axis.clear()
                axis.addItems(replay.scene.joint_labels)
                axis.setCurrentIndex(int(first[index % len(first)]))
        self._replay, self.chart.theme, self._drawn = replay, theme, None

    def refresh(self) -> None:
        t, tracks = self._playback.cursor, self._lineup.visible_tracks
        joints = self.axes[0].currentIndex(), self.axes[1].currentIndex()
        state = t, joints, self.zoom.isChecked(), [track.run.index_at(t) for track in tracks]
        is_due = not self._playback.is_playing or monotonic() - self._drawn_at > _REDRAW_SECONDS
        if self._replay and self.isVisible() and state != self._drawn and is_due:
            self._drawn, self._drawn_at = state, monotonic()
            runs = [track.run for track in tracks]
            self.chart.plane = joint_plane(self._replay, runs, t, joints, self.zoom.isChecked())
            self.chart.colours = [self.chart.theme.colour(track.colour) for track in tracks]
            self.chart.update()


class _Chart(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plane: JointPlane | None = None
        self.theme, self.colours = DARK, list[str]()
        self.setMinimumSize(120, 100)
        self.setToolTip(
            "<p>In the grey areas, a sensor is inside an obstacle. Red is the contact manifold of "
            "the sensors in contact. The other joints are at their ground truth or, without one, "
            "at the first estimate.</p>"
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        if (plane := self.plane) is None:
            return
        theme, line = self.theme, self.fontMetrics().height()
        area = QRectF(self.rect()).adjusted(0, 0, 0, -line - 1)
        palette = np.array(
            [QColor(c).rgb() for c in (theme.field, theme.border, theme.contact)], np.uint32
        )
        pixels = np.ascontiguousarray(palette[plane.regions[::-1]])

        def on_chart(points: Floats) -> list[QPointF]:
            shares = (points - plane.bounds[0]) / np.ptp(plane.bounds, axis=0)
            return [QPointF(x * area.width(), (1 - y) * area.height()) for x, y in shares.tolist()]

        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.drawImage(
                area, QImage(pixels.data, len(pixels), len(pixels), QImage.Format.Format_RGB32)
            )
            painter.setPen(QColor(theme.muted))
            painter.drawText(
                self.rect(),
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter,
                plane.extent,
            )
            painter.setClipRect(area)
            for cloud, colour in reversed(list(zip(plane.clouds, self.colours, strict=True))):
                painter.setPen(QPen(QColor(colour), 2.5 if len(cloud) > 1 else 6))
                painter.drawPoints(on_chart(cloud))
            if plane.truth is not None:
                painter.setPen(QPen(QColor(theme.truth), 1.5))
                painter.drawEllipse(on_chart(plane.truth[None])[0], 6, 6)

"""The selected estimator's estimate at the cursor, as numbers."""

from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from app.kinds.registry import kind_of
from app.running.run import Run
from widgets.controls import flat_button, label
from widgets.layouts import NO_MARGINS, hbox

_IN_A_LINE, _MOST_LINES = 3, 3


class PoseReadout(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.text, self._copied = label(), ""
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        tip = "Copy the estimate in metres and radians, with tabs between the numbers"
        self.copy = flat_button("Copy", lambda: QApplication.clipboard().setText(self._copied), tip)
        self.setLayout(hbox((self.text, 1), self.copy, margins=NO_MARGINS))

    def show_estimate(self, run: Run | None, t: float) -> None:
        index = run.index_at(t) if run else None
        self.copy.setEnabled(index is not None)
        if run is None:
            self.text.clear()
            return
        coordinates = kind_of(run.input.scene).coordinates(run.input.scene)
        estimate = (
            [float("nan")] * len(coordinates)
            if index is None
            else run.history.estimates[index].tolist()
        )
        texts = [
            item.format(item.scale * value)
            for item, value in zip(coordinates, estimate, strict=True)
        ]
        starts = range(0, len(texts), _IN_A_LINE)[:_MOST_LINES]
        lines = [",  ".join(texts[k : k + _IN_A_LINE]) for k in starts]
        self.text.setFixedHeight(len(lines) * self.fontMetrics().height())
        self.text.setText("\n".join(lines))
        self.text.setToolTip(
            f"The estimate at the cursor: {', '.join(item.label for item in coordinates)}"
        )
        self._copied = "\t".join(f"{value:.6f}" for value in estimate)

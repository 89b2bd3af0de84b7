"""Draws the gallery's pictures."""

from PIL import Image

from app.kinds.registry import replay_of
from app.opening.gallery import gallery, showcase_of, thumbnail_of
from app.opening.open_input import open_input
from app.running.manner import Searching
from app.running.run import Choice
from app.running.tracks import finished_tracks
from app.sources import source_at
from estimators.registry import find_estimator
from widgets.export.films import pixels_of
from widgets.export.frames import Frames, Look
from widgets.launch import start_qt
from widgets.theme import DARK

if __name__ == "__main__":
    start_qt(has_screen=False)
    for name in gallery():
        input = open_input(source_at(name))
        preset = showcase_of(name).presets[0]
        first = find_estimator(preset.estimator, input.scene)
        tracks = finished_tracks(
            input, [Choice(first.name, first, first.configure(preset.settings))]
        )
        frames = Frames(replay_of(input), tracks, Look((256, 160), DARK, has_legend=False))
        share = 1.0 if isinstance(input.manner, Searching) else 0.6
        image = Image.fromarray(
            pixels_of(frames.draw(frames.start + share * (frames.end - frames.start)))
        )
        image.quantize(256, Image.Quantize.MAXCOVERAGE).save(thumbnail_of(name), optimize=True)

"""Writes frames as a PNG, an MP4 or a GIF."""

import json
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin
from PySide6.QtGui import QImage

from app.saving.safe_writing import replacing_bytes
from scenes.arrays import Floats
from scenes.errors import InputError
from widgets.export.frames import Frames

_MOST_GIF_PIXELS = 10**9  # all of its frames are held in memory


def pixels_of(image: QImage) -> NDArray[np.uint8]:
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].copy()


def write_picture(frames: Frames, t: float, path: Path) -> None:
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Comment", json.dumps(frames.about | {"t": t - frames.start}))
    with replacing_bytes(path) as file:
        Image.fromarray(pixels_of(frames.draw(t))).save(file, "PNG", pnginfo=notes)


def write_film(
    frames: Frames, times: Floats, rate: int, path: Path
) -> Generator[float, None, None]:
    """Yields the share that is done. The file appears only once it is whole."""
    is_gif = path.suffix.lower() == ".gif"
    if is_gif and len(times) * np.prod(frames.look.size) > _MOST_GIF_PIXELS:
        raise InputError(
            f"{path}: that is too much for a GIF. Make it smaller or shorter, or an MP4."
        )
    if not is_gif and any(side % 2 for side in frames.look.size):
        raise InputError(f"{path}: an MP4's width and height must be even. Change the size.")
    pictures = (pixels_of(frames.draw(t)) for t in times.tolist())
    with replacing_bytes(path) as file:
        steps = (_write_gif if is_gif else _write_mp4)(
            file, pictures, rate, json.dumps(frames.about)
        )
        with closing(steps):
            for index, _ in enumerate(steps):
                yield index / len(times)


def _write_mp4(
    file: BinaryIO, pictures: Iterator[NDArray[np.uint8]], rate: int, about: str
) -> Generator[None, None, None]:
    import av

    with av.open(file, "w", "mp4") as container:
        container.metadata["comment"] = about
        stream: Any = container.add_stream("h264", rate, {"crf": "19", "preset": "veryfast"})
        for index, pixels in enumerate(pictures):
            if not index:
                codec = stream.codec_context
                codec.height, codec.width = pixels.shape[:2]
                codec.pix_fmt = "yuv420p"
            container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
            yield
        container.mux(stream.encode())


def _write_gif(
    file: BinaryIO, pictures: Iterator[NDArray[np.uint8]], rate: int, about: str
) -> Generator[None, None, None]:
    images = []
    for pixels in pictures:
        images.append(Image.fromarray(pixels).quantize(method=Image.Quantize.MAXCOVERAGE))
        yield
    # A GIF counts in hundredths of a second; rounding the instants keeps the pace right.
    pauses = 10 * np.diff(np.round(np.arange(len(images) + 1) * 100 / rate)).astype(int)
    options = {"duration": pauses.tolist(), "loop": 0, "comment": about}
    images[0].save(file, "GIF", save_all=True, append_images=images[1:], **options)

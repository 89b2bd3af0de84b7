"""Videos of markers and of the board, and the real stills of tags and gels."""

import csv

import av
import cv2
import numpy as np
from PIL import Image

from devices.emulators.rendering import Patch, Renderer, Sticker, disc, view_from
from devices.vision.calibration import BOARD_SIDE, board_corners
from devices.vision.gel import Gel
from devices.vision.lens import Lens
from devices.vision.markers import SQUARE, MarkerFinder
from devices.vision.settings import ON_THE_BOARD
from devices.vision.table import fit_table
from scenes.planar.poses import transform
from tests.data import DATA

HD_LENS = Lens.of([1280, 720, 1010, 1005, 650, 352, -0.22, 0.07, 0.001, -0.0008, 0])
SMALL_LENS = HD_LENS.resized((800, 450))
PLACES = {0: [0.2, -0.15], 1: [0.62, -0.14], 2: [0.6, 0.16], 3: [0.19, 0.15]}
HEIGHT = 0.03


def photographed(image, blur, noise, rng):
    blurred = cv2.GaussianBlur(image, (0, 0), blur)
    grain = rng.standard_normal(image.shape[:2], np.float32)[..., None]
    return np.asarray((blurred + noise * grain).clip(0, 255), np.uint8)


def pushes(lens, count, rng, family="tag36h11", blur=1.0, tilt=0.45):
    """Each picture, the object's pose, and how far its marker is covered: 0, 0.5 or 1."""
    renderer = Renderer(view_from(lens, np.array([0.4, 0]), 0.72, tilt, 0.1), family, 0.05)
    table = renderer.draw(
        renderer.table(), [Sticker(k, np.r_[at, k], 0) for k, at in PLACES.items()]
    )
    for index, share in enumerate(np.linspace(0, 1, count)):
        pose = np.array([0.29 + 0.22 * share, 0.07 * np.sin(7 * share), 6 * share - 3])
        things = [
            Patch(transform(pose, 0.09 * SQUARE), HEIGHT, (90, 120, 165)),
            Sticker(4, pose, HEIGHT),
        ]
        cover = [0, 0, 0.5, 0.5, 0, 1][index * 12 // count % 6]
        shade = (int(rng.integers(20, 240)),) * 3
        if cover == 1:
            things.append(Patch(disc(pose[:2], 0.04), HEIGHT, shade))
        elif cover:  # a finger over its rim, and a hand over one of the table's markers
            finger = transform(
                np.r_[pose[:2], rng.uniform(0, 7)], np.array([rng.uniform(0.028, 0.04), 0])
            )
            things += [
                Patch(disc(finger, 0.008), HEIGHT, shade),
                Patch(disc(np.array(PLACES[index % 4]) + 0.02, 0.02), 0, shade),
            ]
        yield photographed(renderer.draw(table, things), blur, 3, rng), pose, cover


def board_views(lens, count, rng):
    stickers = [Sticker(k, np.r_[board_corners(k).mean(axis=0), 0], 0) for k in ON_THE_BOARD]
    renderer = Renderer(view_from(lens, np.zeros(2), 1, 0), "tag36h11", BOARD_SIDE)
    for index in range(count):
        turn, middle = 2.4 * index, np.array([0.07, -0.09])
        aside = transform(
            np.array([0, 0, turn]),
            np.array([[-0.13, 0.13, 0][index % 3], [-0.03, 0.03][index % 2]]),
        )
        renderer.view = view_from(lens, middle + aside, 0.42, rng.uniform(-0.6, 0.6), turn)
        yield photographed(renderer.draw(renderer.table(), stickers), 0.8, 2, rng)


def write_video(path, images):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mjpeg", 30, options={"qmin": "3", "qmax": "3"})
        codec, images = stream.codec_context, list(images)
        codec.pix_fmt = "yuvj420p"
        codec.height, codec.width = images[0].shape[:2]
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        container.mux(stream.encode())
    return path


def photographed_angle_errors():
    """In degrees, of a tag that is turned about the vertical, by its stated angle."""
    lens, errors = Lens.of([1056, 792, 329.873, 332.946, 528, 396, 0, 0, 0, 0, 0]), {}
    for path in (DATA / "hardware/apriltag").glob("*.png"):
        found = MarkerFinder("tag36h11").find(
            np.array(Image.open(path).convert("L")), lens, is_thorough=True
        )
        normal = fit_table(lens, found, 0.065)[0].world_R_camera[2]
        stated = int(path.stem.rpartition("_")[2])
        errors[stated] = np.degrees(np.arctan2(normal[0], -normal[2])) - stated
    return errors


def still(folder, name):
    return np.array(Image.open(DATA / "hardware" / folder / name).convert("RGB"))


def tared_gel(folder):
    gel = Gel(15, 5)
    while gel.touch_in(still(folder, "background.png"), 0) is None:
        pass
    return gel


def ball_errors_mm():
    """Against the centres that the FOTS authors marked, at 0.05 mm a pixel."""
    with (DATA / "hardware/gelsight-ball/annotate.csv").open() as file:
        marked = {row[0].rpartition("/")[2]: row[1:3] for row in csv.reader(file)}
    names = sorted(path.name for path in (DATA / "hardware/gelsight-ball").glob("0*.png"))
    points = [
        tared_gel("gelsight-ball").touch_in(still("gelsight-ball", name), 0).point for name in names
    ]
    return 0.05 * np.linalg.norm(points - np.array([marked[name] for name in names], float), axis=1)


def false_contacts(folder, rng, frames):
    """Under noise, while the light dims by a third, unevenly and with a change of colour."""
    gel, background, count = tared_gel(folder), still(folder, "background.png"), 0
    slope = np.linspace(0.7, 1.3, background.shape[1])[:, None] * [1.2, 1, 0.8]
    for index in range(frames):
        light = 1 - slope * index / frames / 3
        image = (
            (background * light + rng.normal(0, 4, background.shape)).clip(0, 255).astype(np.uint8)
        )
        count += gel.touch_in(image, 30 * index / frames).point is not None
    return count

"""The markers and the calibration board, as a PDF at true size. It fits A4 and Letter paper."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from devices.vision.calibration import BOARD_SIDE, board_corners
from devices.vision.markers import marker_image
from devices.vision.settings import ON_OBJECTS, ON_THE_BOARD, ON_THE_TABLE, WebcamSettings

PIXELS = 20_000  # in a metre
_PAGE, _CORNER, _ROOM = (0.21, 0.297), (0.015, 0.035), (0.18, 0.235)  # metres
_RULER, _LETTERS = 0.1, 0.0032


def marker_sheets(settings: WebcamSettings) -> list[Image.Image]:
    size, pages = settings.marker_size, []
    pitch = 1.2 * size + 0.015  # with the white margin that a marker needs
    columns, rows = (max(int(room / pitch), 1) for room in _ROOM)
    for index, marker in enumerate([*ON_THE_TABLE, *ON_OBJECTS[:2]]):
        if (slot := index % (columns * rows)) == 0:
            pages.append(
                _page(f"{settings.family}, {1000 * size:g} mm. Leave a white margin round each.")
            )
        x, y = np.add(_CORNER, pitch * np.array(divmod(slot, columns)[::-1]) + 0.1 * size)
        _draw(pages[-1], settings.family, marker, x, y, size)
        use = "on the table" if marker in ON_THE_TABLE else "on the object, x to the right"
        _write(pages[-1], x, y + 1.1 * size + 0.003, f"{marker}: {use}")
    board = _page("For calibrating the lens. Glue it to something flat.")
    for marker in ON_THE_BOARD:
        x, y = board_corners(marker)[0] * [1, -1] + _CORNER + 0.6 * BOARD_SIDE
        _draw(board, settings.family, marker, x, y, BOARD_SIDE)
    return [*pages, board]


def sheets_as_pdf(settings: WebcamSettings) -> bytes:
    first, *others = (
        page.convert("1", dither=Image.Dither.NONE) for page in marker_sheets(settings)
    )
    file = io.BytesIO()
    first.save(file, "PDF", resolution=0.0254 * PIXELS, save_all=True, append_images=others)
    return file.getvalue()


def _page(title: str) -> Image.Image:
    page, left = Image.new("L", (_pixels(_PAGE[0]), _pixels(_PAGE[1])), 255), _CORNER[0]
    _write(page, left, 0.012, title)
    _write(
        page, left, 0.018, "Print at 100 %, not fitted to the page. This bar must measure 100 mm:"
    )
    page.paste(0, (_pixels(left), _pixels(0.024), _pixels(left + _RULER), _pixels(0.026)))
    return page


def _draw(page: Image.Image, family: str, marker: int, x: float, y: float, size: float) -> None:
    cells = Image.fromarray(marker_image(family, marker))
    page.paste(
        cells.resize((_pixels(size),) * 2, Image.Resampling.NEAREST), (_pixels(x), _pixels(y))
    )


def _write(page: Image.Image, x: float, y: float, text: str) -> None:
    font = ImageFont.load_default(_pixels(_LETTERS))
    ImageDraw.Draw(page).text((_pixels(x), _pixels(y)), text, fill=0, font=font)


def _pixels(metres: float) -> int:
    return round(metres * PIXELS)

import numpy as np
import pytest

from app.kinds.registry import replay_of
from app.sources import source_at
from tests.widgets.screen import where
from tests.widgets.test_editing import edit
from widgets.theme import DARK


def test_the_force_is_drawn_from_where_the_hand_touches(screen):
    screen.session.loader.open(source_at("gripper"))
    screen.settle()
    screen.seek(0.2)
    idle = len(where(screen.view(), DARK.contact))
    screen.seek(2.0)
    assert len(where(screen.view(), DARK.contact)) > idle + 50
    world = replay_of(screen.session.lineup.input).at(2.0)
    assert (world.hand_load.point - world.hand[:2])[0] == pytest.approx(0.009, abs=1e-4)
    assert np.hypot(*world.hand_load.force) > 1


def test_its_threshold_is_edited_in_newtons(screen):
    editor = edit(screen, "gripper")
    screen.type(editor.form.editors_of("Threshold")[0], "1.5")
    screen.wait(lambda: editor.draft.scene.hand.force_threshold == 1.5)
    screen.click(editor.undo)
    editor.done(0)

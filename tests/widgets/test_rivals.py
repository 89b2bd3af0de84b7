"""The import dialog lets the user choose among readings by their sketches."""

import pytest

from tests.lab_files import CASES
from widgets.dialogs.importing import ImportDialog


@pytest.mark.pictured
def test_a_rival_is_chosen_by_its_sketch(screen):
    screen.drop(CASES / "files/y-up/a.mcap")
    dialog = screen.dialog(ImportDialog)
    screen.picture("rivals", dialog)
    assert len(dialog.rivals.buttons) == 2 and dialog.rows["tip0"].y_up.isChecked()
    screen.click(dialog.rivals.buttons[1])
    assert not dialog.rows["tip0"].y_up.isChecked()
    dialog.reject()

"""web/bundle.py refuses what it would join wrongly."""

import pytest

from web import bundle


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('import { one } from "./other.js";\nfunction helper() {}\n', "declare helper more than once"),
        ('import * as other from "./other.js";\n', "only named imports"),
    ],
)
def test_modules_that_cannot_share_a_scope(tmp_path, entry, words):
    (tmp_path / "other.js").write_text("function helper() {}\nexport const one = 1;\n")
    (tmp_path / "entry.js").write_text(entry)
    with pytest.raises(ValueError, match=words):
        bundle.join_modules(tmp_path / "entry.js")


def test_a_script_that_would_end_its_element():
    with pytest.raises(ValueError, match="end it early"):
        bundle.element("script", "", 'const tag = "</SCRIPT>";')

"""The manual's examples run, and its links lead somewhere."""

import json
import re
from pathlib import Path

import pytest
from PIL import Image

import codec

ROOT = Path(__file__).parents[2]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The page for each kind of user, and the language of its recipe. tests/libtriad and tests/web run the last two.
RECIPES = dict.fromkeys(["training", "jpeg", "arrays", "bilevel", "graphics", "animations"], "python")
RECIPES |= {"libtriad": "c", "browser": "js"}


def examples(path):
    return re.findall("```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL)


def anchors(path):
    prose = re.sub("```.*?```", "", path.read_text("utf-8"), flags=re.DOTALL)
    titles = re.findall("^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("path", list(filter(examples, MANUAL)), ids=name_of)
def test_the_examples_run(path, photo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = photo[:256, 100:356]
    Image.fromarray(pixels).save("a.png")
    # A recipe must run as it is printed.
    is_whole = path.stem in RECIPES or path == MANUAL[0]
    names = {} if is_whole else {"codec": codec, "image": pixels, "pixels": pixels}
    for example in examples(path):
        exec(compile(example, name_of(path), "exec"), names)


@pytest.mark.parametrize(("name", "language"), RECIPES.items())
def test_each_users_page_starts_with_a_recipe(name, language):
    opening, _, rest = (ROOT / "docs" / f"{name}.md").read_text("utf-8").partition("```")
    assert rest.startswith(f"{language}\n")
    assert len(opening.strip().split("\n\n")) <= 2, "only a title and one paragraph may come first"


def test_the_version_is_the_same_everywhere():
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1] == codec.__version__
    assert json.loads((ROOT / "web/module/package.json").read_text("utf-8"))["version"] == codec.__version__


@pytest.mark.parametrize("path", [*MANUAL, ROOT / "CHANGELOG.md", *sorted(ROOT.glob("spec/*.md"))], ids=name_of)
def test_links_lead_somewhere(path):
    prose = re.sub("```.*?```|`[^`\n]*`", "", path.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\((docs/[\w-]+\.md)", MANUAL[0].read_text("utf-8")))
    assert listed == set(map(name_of, MANUAL[1:]))


def test_the_architecture_names_every_folder():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    for top, section in (("codec", "The Python package"), ("csrc", "The C engines")):
        table = text.partition(f"## {section}\n")[2].partition("\n#")[0]
        named = {name for cell in re.findall(r"^\| (`.*?) \|", table, re.M) for name in re.findall(r"`(\w+)/`", cell)}
        sources = (path.relative_to(ROOT / top) for path in (ROOT / top).rglob("*") if path.suffix in (".py", ".h"))
        assert named == {path.parts[0] for path in sources if len(path.parts) > 1}

"""Makes triad.js and the one-page viewer in a folder that has triad.wasm: `python web/bundle.py FOLDER`."""

import base64
import hashlib
import re
import shutil
import sys
from collections import Counter
from pathlib import Path
from string import Template

WEB = Path(__file__).parent
IMPORT = re.compile(r'^import \{[\w\s,]+\} from "(\.[^"]+)";\n', re.MULTILINE)
TYPE_IMPORT = re.compile(r"^/\*\* @import .*\n", re.MULTILINE)
EXPORT = re.compile(r"^export (?=async |class |const |function )", re.MULTILINE)
DECLARATION = re.compile(r"^(?:export )?(?:async )?(?:class|const|function|let) (\w+)", re.MULTILINE)


def in_import_order(module: Path, found: dict[Path, str]) -> dict[Path, str]:
    """The text of a module, after those of all that it imports."""
    if module not in found:
        text = module.read_text("utf-8")
        for name in IMPORT.findall(text):
            in_import_order((module.parent / name).resolve(), found)
        found[module] = TYPE_IMPORT.sub("", IMPORT.sub("", text))
    return found


def join_modules(entry: Path) -> str:
    """One script with the entry's exports. The modules share a scope, so imports are by name, and names are unique."""
    *imported, own = in_import_order(entry.resolve(), {}).values()
    script = "\n".join([*(EXPORT.sub("", text) for text in imported), own])
    if clashes := [name for name, count in Counter(DECLARATION.findall(script)).items() if count > 1]:
        raise ValueError(f"the modules of {entry} declare {', '.join(clashes)} more than once")
    if other := re.search(r"^import .*", script, re.MULTILINE):
        raise ValueError(f"only named imports can be joined, not: {other[0]}")
    return script


def element(tag: str, attributes: str, text: str) -> str:
    if re.search(f"</{tag}|<!--", text, re.IGNORECASE):
        raise ValueError(f"the text of a <{tag}> would end it early")
    return f"<{tag}{attributes}>{text}</{tag}>"


def hash_source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def viewer(wasm: bytes) -> str:
    """Everything is inside the page, so it works from a disk, and its policy can forbid every request."""
    style = (WEB / "viewer/style.css").read_text("utf-8")
    page = join_modules(WEB / "viewer/page/main.js")
    worker = '"use strict";\n' + join_modules(WEB / "viewer/worker/main.js")
    policy = [
        "default-src 'none'",
        f"script-src {hash_source(page)} 'wasm-unsafe-eval'",
        f"style-src {hash_source(style)}",
        "worker-src blob:",
        "img-src data:",
        "base-uri 'none'",
        "form-action 'none'",
        "require-trusted-types-for 'script'",
        "trusted-types worker",
    ]
    scripts = [
        element("script", ' type="text/plain" id="wasm-base64"', base64.b64encode(wasm).decode()),
        element("script", ' type="text/plain" id="worker-source"', worker),
        element("script", ' type="module"', page),
    ]
    template = Template((WEB / "viewer/index.html").read_text("utf-8"))
    return template.substitute(policy="; ".join(policy), style=element("style", "", style), scripts="\n".join(scripts))


def main(folder: Path) -> None:
    for source in (WEB / "module/triad.d.ts", WEB / "module/package.json", WEB.parent / "LICENSE"):
        shutil.copyfile(source, folder / source.name)
    module = '// @ts-self-types="./triad.d.ts"\n' + join_modules(WEB / "module/triad.js")
    (folder / "triad.js").write_bytes(module.encode())
    (folder / "index.html").write_bytes(viewer((folder / "triad.wasm").read_bytes()).encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]))

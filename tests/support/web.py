"""Runs JavaScript in Node, against web/dist."""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
DIST = ROOT / "web/dist"
CONFORMANCE = ROOT / "spec/conformance"
CASES = [json.loads(line) for line in (CONFORMANCE / "list.jsonl").read_text().splitlines()]


def node(body, module=DIST / "triad.js", **values):
    """What the body of an async function returns. It sees `values`, `triad`, and the exports of describe.js."""
    program = f"""
        import * as triad from "{module.as_uri()}";
        import {{ describeImage, outcome, read, toJson }} from "{(ROOT / "tests/web/describe.js").as_uri()}";
        const {{ {", ".join(values)} }} = {json.dumps(values, default=str)};
        console.log(toJson(await (async () => {{ {body} }})()));
    """
    result = subprocess.run(["node", "--input-type=module"], input=program, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)

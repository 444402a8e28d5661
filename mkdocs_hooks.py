"""Makes the manual's API reference from the list of public names, so that the two cannot part."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import griffe

PUBLIC = Path(__file__).parent / "tests/release/public.txt"


class FenceDoctests(griffe.Extension):
    """Markdown would take a bare `>>>` for a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            session = r"(?m)^>>> .*(?:\n.+)*"
            obj.docstring.value = re.sub(session, r"```python\n\g<0>\n```", obj.docstring.value)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri != "api.md":
        return markdown
    listed, names = PUBLIC.read_text(), defaultdict(list)
    for module, name in re.findall(r"(?m)^([a-z][a-z.]*)\.(\w+)(?:\(|$)", listed):
        names[module].append(name)
    for module in sorted(names, key=lambda module: (not module.startswith("wakejax"), module)):
        markdown += f"\n## {module}\n"
        for name in names[module]:
            if f"{module}.{name}" not in names:
                members = re.findall(rf"(?m)^{name}\.(\w+)", listed)
                markdown += f"\n::: {module}.{name}\n    options:\n      members: {members}\n"
    return markdown

"""The examples in the README and the docs run, and their links lead somewhere.

A page's `python` and `bash` blocks run in order, in an empty folder. Blocks in any other language are only shown.
"""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(
    r"^ *(?P<fence>```+)(?P<language>\w*)[^\n]*\n(?P<code>.*?)^ *(?P=fence) *$", re.MULTILINE | re.DOTALL
)
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|(?:src|href)=\"([^\"]+)\"")


def name_of(page):
    return page.name


def examples(page):
    """The language, first line and code of each block that runs."""
    text = page.read_text(encoding="utf-8")
    return [
        (block["language"], text.count("\n", 0, block.start("code")), textwrap.dedent(block["code"]))
        for block in FENCE.finditer(text)
        if block["language"] in ("python", "bash")
    ]


def run_examples(page, folder):
    """In a process of their own, as a reader would; a traceback names the page and the line."""
    lines = ["import subprocess"]
    for language, line, code in examples(page):
        if language == "python":
            lines.append(f"exec(compile({chr(10) * line + code!r}, {str(page)!r}, 'exec'), globals())")
        else:
            lines.append(f"subprocess.run(['bash', '-e', '-c', {code!r}], check=True)")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, "-u", "-c", "\n".join(lines)]
    return subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ +(.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.strip().lower()).replace(" ", "-") for title in titles}


def broken_links(page):
    for match in LINK.finditer(re.sub(r"`[^`\n]*`", "", prose(page))):
        link = unquote(match[1] or match[2])
        if not re.match(r"\w+:", link):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
                yield link


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_examples_run(page, tmp_path):
    ran = run_examples(page, tmp_path)
    assert ran.returncode == 0, f"{ran.stdout[-2000:]}\n{ran.stderr[-4000:]}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_a_faulty_page_is_caught(tmp_path):
    blocks = {"python": "x = 6", "sh": "exit 1", "bash": "echo 7 > y"}
    text = "".join(f"```{language}\n{code}\n```\n" for language, code in blocks.items())
    text += "```python\nprint(x * int(open('y').read()))\n```\n```bash\nfalse\necho too far\n```\n"
    page = tmp_path / "page.md"
    page.write_text(f"# A title\n{text}[here](#a-title), [nowhere](#other), [gone](gone.md)\n")
    ran = run_examples(page, tmp_path)
    assert (ran.returncode, ran.stdout) == (1, "42\n")
    assert list(broken_links(page)) == ["#other", "gone.md"]

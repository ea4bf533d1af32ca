"""The manual against the program: its links, its tutorials, its cases and its table of keys."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from common import ROOT, command

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```$")


def links(page):
    return re.findall(r"\]\(([^)\s]+)\)", BLOCK.sub("", page.read_text()))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    def is_broken(path, _, anchor):
        target = page.parent / path if path else page
        return not target.exists() or anchor and anchor not in anchors(target)

    return [link for link in links(page) if not link.startswith("https://") and is_broken(*link.partition("#"))]


def script(name, *words, **more):
    return subprocess.run([sys.executable, ROOT / "scripts" / name, *words], capture_output=True, text=True, **more)


def test_every_link_leads_to_a_file_and_a_heading():
    Path("page.md").write_text("# A `page`\n[a](#a-page) [b](#b) [c](gone.md) ![d](bubble.toml)")
    assert broken_links(Path("page.md")) == ["#b", "gone.md"]
    assert {page: broken_links(page) for page in PAGES if broken_links(page)} == {}


def test_every_page_and_picture_is_linked_to_and_every_page_that_the_code_names_exists():
    targets = {(page.parent / link.partition("#")[0]).resolve() for page in PAGES for link in links(page)}
    assert [file for file in ROOT.glob("docs/**/*.*") if file.resolve() not in targets] == []
    code = [file for folder in ["src", "tests", "examples"] for file in (ROOT / folder).rglob("*.rs")]
    named = {name for file in code for name in re.findall(r"docs/[\w/-]+\.md", file.read_text())}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_table_of_keys_is_that_of_the_schema():
    table = script("key_table.py", input=command("schema").stdout, check=True).stdout
    assert "| `kick` | One of `auto`, `explicit`, `coupled`." in table
    assert (ROOT / "docs/reference/keys.md").read_text() == table, "CONTRIBUTING.md says how to renew it"


def test_the_gallery_has_the_command_of_each_case():
    gallery = "".join(page.read_text() for page in PAGES if page.parent.name in ["gallery", "papers"])
    assert sorted(re.findall(r"meniscus run cases/(\S+)", gallery)) == sorted(os.listdir(ROOT / "cases"))


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/choose.md"])
def test_a_case_that_a_page_shows_is_valid_and_free_of_warnings(page):
    [case] = [text for kind, text in BLOCK.findall((ROOT / page).read_text()) if kind == "toml"]
    Path("shown.toml").write_text(case)
    checked = command("check", "shown.toml")
    assert (checked.returncode, checked.stderr) == (0, "")


@pytest.mark.parametrize("name", ["chip", "energy-law", "rock", "sweep"])
def test_a_tutorial_leads_from_nothing_to_its_picture(name, monkeypatch):
    """Files are saved, commands are run, and what they print is compared but for its numbers."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    parts, printed = BLOCK.split((ROOT / f"docs/tutorials/{name}.md").read_text()), ""
    for prose, kind, text in zip(parts[::3], parts[1::3], parts[2::3]):
        if kind == "sh":
            for line in text.splitlines():
                done = subprocess.run(line, shell=True, capture_output=True, text=True)
                assert done.returncode == int(line.endswith("# status 1")), line + done.stdout + done.stderr
                printed += done.stdout
        elif kind == "text":
            shown, found = (re.sub(r"\d[\d.]*(e-?\d+)?", "0", lines).splitlines() for lines in [text, printed])
            assert set(shown) - {"..."} <= set(found), printed
        else:
            Path(re.findall(r"Save this as `(\S+)`", prose)[0]).write_text(text)
    reports = {"chip": "results/channel/report.html", "rock": "results/drainage/report.html"}
    picture = {**reports, "energy-law": "energy.png", "sweep": "sweep.png"}[name]
    assert Path(picture).stat().st_size > 10_000


def test_a_package_has_the_address_of_the_repository_and_no_relative_link():
    package = runpy.run_path(str(ROOT / "scripts/package.py"))
    address = "https://example.org/owner/name"
    for remote in [address, "git@example.org:owner/name.git", "https://user:secret@example.org/owner/name.git"]:
        assert package["web_address"](remote) == address
    assert package["web_address"]("/home/user/name") == ""
    for name in ["README.md", "Cargo.toml", "pyproject.toml"]:
        shutil.copy(ROOT / name, name)
    package["add_address"](Path(), address, "1234")
    assert all(link.startswith("https://") for link in links(Path("README.md")))
    assert f"{address}/raw/1234/docs/images/overview.png" in links(Path("README.md"))
    assert f'repository = "{address}"' in Path("Cargo.toml").read_text()
    assert f'Repository = "{address}"' in Path("pyproject.toml").read_text()


def test_no_import_runs_in_a_circle():
    Path("src/a").mkdir(parents=True)
    for name, text in [
        ("lib", ""),
        ("a/mod", "pub use b::B;"),
        ("a/b", "use crate::{c::C};"),
        ("c", "use crate::a::B;"),
    ]:
        Path(f"src/{name}.rs").write_text(text)
    assert "a::b" in script("imports.py", "src").stderr
    checked = script("imports.py")
    assert checked.returncode == 0, checked.stderr

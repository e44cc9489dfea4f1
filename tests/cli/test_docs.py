import re
from pathlib import Path

import pytest

import stressdrop
from tools.write_reference import DOCS, PAGES, PUBLIC_NAMES, public_names

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", PAGES)
def test_the_reference_is_current(page):
    assert (DOCS / page).read_text(encoding="utf-8") == PAGES[page](), "run python -m tools.write_reference"


def test_no_public_name_is_lost_or_added_unawares():
    listed, present = set(PUBLIC_NAMES.read_text().splitlines()), public_names()
    assert not listed - present, "users' programs may rely on these"
    assert not present - listed, "if these are meant to be kept for good, run python -m tools.write_reference"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / (target or page.name)
            assert path.exists(), (page.name, target)
            if heading:
                assert f"# {heading.replace('-', ' ')}\n" in path.read_text(encoding="utf-8").lower().replace(
                    "-", " "
                ).replace("'", "")


def test_the_analysts_queries_run(small_home):
    queries = re.findall(r"```sql\n(.*?)```", (DOCS / "analysts.md").read_text(encoding="utf-8"), re.DOTALL)
    assert queries
    assert all(stressdrop.query(query, home=small_home).num_columns for query in queries)

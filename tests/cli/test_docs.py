import re
from pathlib import Path

import pytest

import stressdrop
from tools.write_reference import DOCS, PAGES

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", PAGES)
def test_the_reference_is_current(page):
    assert (DOCS / page).read_text(encoding="utf-8") == PAGES[page](), "run tools/write_reference.py"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / (target or page.name)
            assert path.exists(), (page.name, target)
            if heading:
                assert f"# {heading.replace('-', ' ')}\n" in path.read_text(encoding="utf-8").lower().replace("-", " ")


def test_the_analysts_queries_run(small_home):
    queries = re.findall(r"```sql\n(.*?)```", (DOCS / "analysts.md").read_text(encoding="utf-8"), re.DOTALL)
    assert queries
    assert all(stressdrop.query(query, home=small_home).num_columns for query in queries)

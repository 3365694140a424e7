"""Views ask `queries` for rows. They may fetch the one row that an address names, and count or list what they get."""

import ast
from pathlib import Path

import peergrade

PACKAGE = Path(peergrade.__file__).parent
VIEWS = ("web/*/views.py", "web/*/views/*.py", "api/views/*.py", "api/pages/*.py", "lti/views/*.py")
BUILDERS = {"filter", "exclude", "annotate", "aggregate", "order_by", "values_list", "in_bulk", "defer", "only"}
BUILDERS |= {"select_related", "prefetch_related", "select_for_update", "objects"}
# Paging is the same for every list.
GENERAL = {"api/views/base.py"}


def queries_in(source):
    tree = ast.parse(source)
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    fetches = [call for call in calls if getattr(call.func, "id", "") == "get_object_or_404"]
    allowed = {node for call in fetches for node in ast.walk(call)}
    # An action may share a name with a queryset's method.
    imported = {
        name.asname or name.name for node in tree.body if isinstance(node, ast.ImportFrom) for name in node.names
    }
    return sorted(
        {
            node.lineno
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute) and node.attr in BUILDERS and node not in allowed
            if node.attr == "objects" or getattr(node.value, "id", None) not in imported
        }
    )


def test_the_search_finds_a_query_and_passes_a_fetch():
    assert queries_in("get_object_or_404(A.objects.defer('b'), pk=1)\nA.objects.get()\nme.rows.filter(a=1)") == [2, 3]


def test_no_view_builds_a_query():
    files = {path.relative_to(PACKAGE).as_posix(): path for pattern in VIEWS for path in PACKAGE.glob(pattern)}
    found = {name: queries_in(path.read_text()) for name, path in files.items() if name not in GENERAL}
    assert len(found) > 40
    assert not {name: lines for name, lines in found.items() if lines}, "move these lines' queries to queries/SUBJECT/"

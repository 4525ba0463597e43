"""Any edit of any layout gives the wanted values, and keeps the comments."""

import re
import tomllib

from hypothesis import given, settings
from hypothesis import strategies as st

from baotin_edge import strict_toml
from baotin_hub.administration import document
from baotin_hub.settings import HubSettings

SCATTERED = '''# 1 of the file
stations = "a.csv"

# 2 above a site
[[sites]]
id = "a"
spectrum = [
  [0.1, 200],
]
name = """
[[sites]]
# inside a text"""

# 3 above the web
[web]
port = 1 # 4 beside a key

[[ sites ]]
id = "b"
# 5 under a site
[delivery.email]
host = "h" # 6 beside a changed key
# 7 at the end'''
INLINE = """sites = [ # 1
  { id = "a" },
  { id = "b", name = "B" },
]
[delivery] # 2
email = { host = "h" }
telegram.token = "t"
subscribers = []
"""
LAYOUTS = ["", SCATTERED, INLINE, strict_toml.dumps(HubSettings())]
LISTS = [("sites",), ("delivery", "subscribers")]
TABLES = [("delivery", "email"), ("delivery", "telegram"), ("delivery", "zalo")]
texts = st.text(st.characters(codec="utf-8"), max_size=8) | st.just('"\n[web]\n# x')
values = st.dictionaries(
    st.sampled_from(["name", "host", "token", "more"]),
    texts | st.booleans() | st.lists(texts, max_size=2) | st.floats(-1e6, 1e6),
    min_size=1,
)
steps = st.tuples(st.sampled_from(["add", "change", "remove"]), st.sampled_from(LISTS + TABLES))


def comments(text):
    return re.findall(r"(?m)^# [A-Z].*|# \d.*", text)


def without_empty(table):
    if not isinstance(table, dict):
        return table
    found = {key: without_empty(value) for key, value in table.items()}
    return {key: value for key, value in found.items() if value not in ([], {})}


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.sampled_from(LAYOUTS), st.lists(st.tuples(steps, st.integers(0, 5), values), max_size=4))
def test_edits_change_only_what_is_asked(original, edits):
    text, wanted = original, tomllib.loads(original)
    for (verb, keys), index, new in edits:
        parent = wanted.setdefault("delivery", {}) if len(keys) > 1 else wanted
        target = parent.setdefault(keys[-1], [] if keys in LISTS else {})
        if keys in TABLES:
            text = document.change(text, keys, None, new)
            target.update(new)
        elif verb == "add" or not target:
            text = document.add(text, keys, new)
            target.append(dict(new))
        elif verb == "change":
            text = document.change(text, keys, index % len(target), new | {"spectrum": None})
            target[index % len(target)].update(new)
            target[index % len(target)].pop("spectrum", None)
        else:
            text = document.remove(text, keys, index % len(target))
            del target[index % len(target)]
        assert without_empty(tomllib.loads(text)) == without_empty(wanted)
    assert comments(text) == comments(original)


def test_a_new_entry_follows_the_last_and_can_be_taken_back():
    text = '[[sites]]\nid = "a"\n\n# The page\n[web]\n'
    added = document.add(text, ("sites",), {"id": "Đ"})
    assert added == '[[sites]]\nid = "a"\n\n[[sites]]\nid = "Đ"\n\n# The page\n[web]\n'
    assert document.remove(added, ("sites",), 1) == text

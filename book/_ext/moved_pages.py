"""A Sphinx extension that leads the earlier addresses of pages, and of the places on them, to where they are now."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

from sphinx.application import Sphinx


@dataclass(frozen=True)
class Part:
    """A page that holds some of an earlier page. `skipped` counts the equations that came before this part."""

    page: str
    skipped: int = 0


# For each earlier page, the pages that now hold its text. The first is where its bare address leads.
MOVED = {
    "notebooks/09_choosing_the_parameter": [
        Part("notebooks/09_choosing_the_parameter"),
        Part("notebooks/10_what_can_be_guaranteed", skipped=5),
    ],
    "notebooks/10_your_own_problem": [
        Part("notebooks/11_your_own_problem"),
        Part("notebooks/14_recipes"),
        Part("book/warnings"),
    ],
    "notebooks/11_a_window_on_the_field": [Part("notebooks/12_a_window_on_the_field")],
    "notebooks/12_other_methods": [Part("notebooks/13_other_methods")],
}

# It sends the browser on, to the new address of the anchor if `places` has one, and else to `otherwise`, unless null.
SCRIPT = """<script>
{{
  const places = new Map({places});
  const follow = () => {{
    const place = places.get(decodeURIComponent(location.hash.slice(1))) ?? {otherwise};
    if (place) location.replace(place);
  }};
  follow();
  window.addEventListener("hashchange", follow);
}}
</script>"""

# The page that stands at an earlier address which has no text of its own.
SIGNPOST = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<title>This page has moved</title>
<link rel="canonical" href="{address}">
<link rel="icon" href="data:,">
{script}
<noscript><meta http-equiv="refresh" content="0; url={address}"></noscript>
</head>
<body><p>This page has moved to <a href="{address}">a new address</a>.</p></body>
</html>
"""


def address(page: str, seen_from: str) -> str:
    """The relative link from one page to another."""
    return Path(os.path.relpath(f"{page}.html", Path(seen_from).parent)).as_posix()


def earlier_anchor(anchor: str, earlier_page: str, part: Part) -> str:
    """The anchors of equations and terms hold the chapter's number, which has changed. Others are as they were."""
    chapter = int(Path(earlier_page).name[:2])
    if equation := re.fullmatch(r"eq-\d+-(\d+)", anchor):
        return f"eq-{chapter}-{int(equation[1]) + part.skipped}"
    return re.sub(r"^term-\d+-", f"term-{chapter}-", anchor)


def moved_places(site: Path, earlier_page: str) -> dict[str, str]:
    """The new address of each anchor. One that several parts have, such as "exercises", goes to the first."""
    places: dict[str, str | None] = {}  # None for an anchor that is still on the earlier page
    for part in MOVED[earlier_page]:
        has_stayed = part.page == earlier_page
        html = (site / f"{part.page}.html").read_text(encoding="utf-8")
        for anchor in re.findall(r' id="([\w-]+)"', html):
            new_address = None if has_stayed else f"{address(part.page, earlier_page)}#{anchor}"
            places.setdefault(earlier_anchor(anchor, earlier_page, part), new_address)
    return {anchor: new_address for anchor, new_address in places.items() if new_address is not None}


def write_signposts(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site = Path(app.outdir)
    for earlier_page, parts in MOVED.items():
        if not all(part.page in app.env.found_docs for part in parts):
            continue
        file = site / f"{earlier_page}.html"
        places = json.dumps(list(moved_places(site, earlier_page).items()))
        if earlier_page in app.env.found_docs:  # the page is still there, and sends on only what has left it
            script = SCRIPT.format(places=places, otherwise="null")
            html = file.read_text(encoding="utf-8").replace("</head>", f"{script}\n</head>", 1)
        else:
            new_address = address(parts[0].page, earlier_page)
            script = SCRIPT.format(places=places, otherwise=json.dumps(new_address))
            html = SIGNPOST.format(address=new_address, script=script)
        file.write_text(html, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", write_signposts)
    return {"parallel_read_safe": True}

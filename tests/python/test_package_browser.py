"""The report as Chromium lays it out."""

import html
import json
import re
from pathlib import Path

import pytest
from ktm.report.command import main
from shell import run

# The plots are put into the page as elements, where their text can be measured.
PROBE = """<script>
onload = () => {
  document.querySelectorAll("details").forEach(part => part.open = true);
  const images = [...document.images];
  const found = {
    images: images.length,
    broken: images.filter(image => !image.naturalWidth).map(image => image.alt),
    too_wide: document.documentElement.scrollWidth > innerWidth,
    spilling: [...document.querySelectorAll("th, td, li")]
      .filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.textContent),
    cut_off: [],
  };
  for (const image of images) {
    const bytes = Uint8Array.from(atob(image.src.split(",")[1]), letter => letter.charCodeAt(0));
    const svg = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "image/svg+xml");
    const plot = document.body.appendChild(svg.documentElement);
    const frame = plot.getBoundingClientRect();
    for (const text of plot.querySelectorAll("text")) {
      const box = text.getBoundingClientRect();
      const margins = [box.left - frame.left, frame.right - box.right,
                       box.top - frame.top, frame.bottom - box.bottom];
      if (Math.min(...margins) < -1) found.cut_off.push(text.textContent);
    }
    plot.remove();
  }
  document.body.textContent = JSON.stringify(found);
};
</script>"""


@pytest.mark.ci
@pytest.mark.parametrize(
    ("study", "width"), [("awkward", 500), ("single", 1280), ("many", 1280), ("drawn", 800)]
)
def test_nothing_is_broken_cut_off_or_spills(study, width, request):
    assert main([str(request.getfixturevalue(study)), "-o", "report.html"]) == 0
    page = Path("report.html").read_text(encoding="utf-8")
    # The page forbids all scripts, and so the probe.
    page = page.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
    Path("probed.html").write_text(page + PROBE, encoding="utf-8")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    settings = [f"--window-size={width},900", f"--user-data-dir={Path('profile').resolve()}"]
    dom = run("chromium", *flags.split(), *settings, Path("probed.html").resolve().as_uri())
    found = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert found.pop("images") >= 8
    assert found == {"broken": [], "too_wide": False, "spilling": [], "cut_off": []}

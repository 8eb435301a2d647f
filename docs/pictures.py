"""Remakes the README's screenshot, and each gallery picture from the link that it stands in."""

import re
from pathlib import Path

from app.cli import main
from tests.browser.driver import Visitor, boombust_server, chromium

ROOT = Path(__file__).parents[1]

if __name__ == "__main__":
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for path, link in re.findall(r"\]\((docs/pictures/\S+)\)\]\((\S+)\)", readme):
        plot = "attractor" if "show=attractor" in link else "main"
        main(["render", link, "-o", str(ROOT / path), "--plot", plot, "--width", "900", "--height", "700"])
    with boombust_server() as server, chromium() as browser:
        Visitor(browser, server.url).open().page.screenshot(path=ROOT / "docs/pictures/dashboard.png")

#!/usr/bin/env python3
"""Use Omega's stock search page in headless Chromium, against quintet serve on loopback.

Run it by hand, with Debian's chromium and xapian-omega and with PyPI's playwright:

    tests/xapian/browser.py target/debug/quintet
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def make_site(site: Path) -> None:
    """Index 40 pages. 30 are about rivers, and 12 of those are plain text."""
    pages = site / "pages"
    pages.mkdir()
    for number in range(40):
        name = f"page{number}.{'txt' if number < 12 else 'html'}"
        (pages / name).write_text(f"All about {'rivers' if number < 30 else 'hills'}, {number}.")
    subprocess.run(["omindex", "--url", "/", "--db", site / "default", pages], check=True)
    (site / "omega.conf").write_text(
        f"database_dir {site}\ntemplate_dir /usr/share/xapian-omega/templates\nlog_dir {site}\n"
    )


def hits(page: Page) -> set[str]:
    return {link.inner_text() for link in page.locator("td > a").all()}


def search(page: Page, address: str) -> None:
    body = page.locator("body")
    page.goto(address)
    expect(body).to_contain_text("Searching 40 documents")
    page.fill("input[name=P]", "river")
    page.click("[value=Search]")
    expect(body).to_contain_text("1-10 of exactly 30 matches")
    expect(page.locator("strong").first).to_have_text("rivers")
    first = hits(page)
    page.click("[value=Next]")
    expect(body).to_contain_text("11-20 of exactly 30 matches")
    assert len(first | hits(page)) == 20

    # The stock page has no control for a filter, but its form keeps one that a link gave it.
    page.goto(f"{address}?P=river&B=Ttext/plain")
    expect(body).to_contain_text("1-10 of exactly 12 matches")
    page.click("[value=Next]")
    expect(body).to_contain_text("11-12 of exactly 12 matches")
    assert [url[-4:] for url in hits(page)] == [".txt", ".txt"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quintet", help="a build with the xapian feature")
    quintet = parser.parse_args().quintet
    with tempfile.TemporaryDirectory() as directory, sync_playwright() as playwright:
        make_site(Path(directory))
        serve = [quintet, "serve", "--config", f"{directory}/omega.conf", "--listen", "127.0.0.1:0"]
        with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert server.stderr
                address = server.stderr.readline().split()[-1]
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
                )
                search(browser.new_page(), address)
                browser.close()
            finally:
                server.terminate()
    print("search, next page and filter all work")


if __name__ == "__main__":
    main()

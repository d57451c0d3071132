"""Opens each URL from standard input in headless Chromium, and prints the last page's status."""

import os
import shutil
import sys

from playwright.sync_api import sync_playwright


def main() -> None:
    with sync_playwright() as playwright:
        program = shutil.which(os.environ.get("SIMEVAL_CHROMIUM", "chromium"))
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.set_viewport_size({"width": 1280, "height": 1400})
        for line in sys.stdin:
            status = page.locator("#status").all_inner_texts()
            page.goto(line.strip())
            print(*status, flush=True)


if __name__ == "__main__":
    main()

"""Times the browser client in Chromium, and the C++ client in the same run.

scripts/package-web && cmake --build build --target hushtally collection_costs
/usr/bin/python3 bench/web.py
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import mean, median
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT / "tests/integration"), str(ROOT / "tests/web")]

import pages  # noqa: E402
from collecting import Collection  # noqa: E402
from harness import Cluster  # noqa: E402

COSTS = os.environ.get("HUSHTALLY_COSTS", ROOT / "build/bin/collection_costs")
DOMAIN = 100_000
PAGES = 7
REPORTS = 100


def measure(stack: ExitStack, folder: Path) -> None:
    pages.install(folder)
    shutil.copy(ROOT / "bench/web.js", folder)
    origin = stack.enter_context(closing(pages.Site(folder))).origin
    cluster = stack.enter_context(closing(Cluster()))
    chromium = stack.enter_context(closing(pages.Chromium(folder / "profile")))

    def in_new_pages(function: str, *arguments: object) -> list[Any]:
        call = f"import('/web.js').then(m => m.{function}(...{json.dumps(arguments)}))"
        results = []
        for _ in range(PAGES):
            with closing(pages.Tab(chromium, origin)) as tab:
                time.sleep(1)  # Chromium is busy starting a spare renderer.
                results.append(tab.evaluate(call))
        return results

    def sketch(width: int) -> Any:
        task = ["--epsilon", 1, "--domain-size", DOMAIN, "--rows", 16, "--width", width]
        task += ["--max-vector-bytes", 1_000_000]
        collection = Collection(cluster, folder / str(width))
        return pages.serve_http(collection, origin, "--clients", 1000, task=task)

    for width in (512, 8192):
        options = sketch(width)
        runs = in_new_pages("reportTimes", options, REPORTS)
        first, later = median(run[0] for run in runs), median(mean(run[1:]) for run in runs)
        whole, blocks = zip(*in_new_pages("submitTimes", options), strict=True)
        work, slots = zip(*in_new_pages("slotUse", options), strict=True)
        print(f"16 rows of {width}; medians of {PAGES} new pages, in ms")
        print(f"  a page's first report  {first:7.2f}")
        print(f"  its later reports      {later:7.2f}")
        if width == 512:
            costs = subprocess.check_output([COSTS, str(DOMAIN), str(width)])
            cpp = json.loads(costs)["client"] / 1000
            print(
                f"  the C++ client         {cpp:7.2f}  ({first / cpp:.0f}x and {later / cpp:.0f}x)"
            )
        print(f"  a whole submit         {median(whole):7.2f}")
        print(f"  its longest block      {median(blocks):7.2f}  (at most {max(blocks):.1f})")
        print(f"  encoding 2,048 items   {median(work):7.2f}  (in a slot of {slots[0]:.1f})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ExitStack() as running:
        measure(running, Path(scratch))

"""Reports a breakdown to `simeval serve plant`, and watches the repaired schedule improve."""

import sys

from simeval import Client
from simeval.events import Breakdown

with Client(*sys.argv[1:]) as client:
    run = client.open_run("early shift")
    for schedule in run.watch(timeout=2):
        print(f"planned:  {schedule.objective} {schedule.value:.2f} h")

    repaired = run.report(Breakdown(time=3.0, unit="M03", duration=4))
    print(f"repaired: {repaired.objective} {repaired.value:.2f} h")
    for schedule in run.watch(timeout=2):
        print(f"improved: {schedule.objective} {schedule.value:.2f} h")
    run.close()

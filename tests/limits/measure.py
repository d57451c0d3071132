"""measure.py REPORT COMMAND...: runs the command, and writes its peak memory in KiB to REPORT.

A child's peak starts at its parent's size, so pytest cannot measure it by itself.
"""

import resource
import subprocess
import sys

status = subprocess.call(sys.argv[2:])
with open(sys.argv[1], "w") as report:
    report.write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(status if status >= 0 else 128 - status)

"""The umbridge package's own server, on a free port of loopback, which it prints.

With a file of processing times in JSON, a row per job, it also serves that flow shop.
"""

import functools
import json
import socket
import sys
from pathlib import Path

import umbridge
from aiohttp import web


class Model(umbridge.Model):
    def __init__(self, name, input_sizes, output_sizes, function):
        super().__init__(name)
        self.sizes = input_sizes, output_sizes
        self.function = function

    def get_input_sizes(self, config):
        return self.sizes[0]

    def get_output_sizes(self, config):
        return self.sizes[1]

    def supports_evaluate(self):
        return self.function is not None

    def __call__(self, parameters, config):
        return self.function(parameters, config)


def bowl(parameters, config):
    point, [fault] = parameters
    if fault == 1:
        raise RuntimeError("the mesh is tangled")
    height = float("nan") if fault == 2 else sum((x - config["shift"]) ** 2 for x in point)
    return [[height], [] if fault == 3 else point]


def makespan(times, parameters, config):
    ends = [0] * len(times[0])
    for job in parameters[0]:
        end = 0
        for machine, time in enumerate(times[int(job)]):
            free = ends[machine]
            # Faster than max(), which matters to a baseline.
            ends[machine] = end = (end if end > free else free) + time  # noqa: FURB136
    return [[ends[-1]]]


models = [Model("bowl", [2, 1], [1, 2], bowl), Model("idle", [3], [1], None)]
for path in sys.argv[1:]:
    times = json.loads(Path(path).read_text())
    models.append(Model("flowshop", [len(times)], [1], functools.partial(makespan, times)))

# The package would listen on every interface.
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
web.run_app = functools.partial(web.run_app, sock=listener, print=None)
umbridge.serve_models(models, port=None)

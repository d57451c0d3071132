"""The umbridge package as a client. It takes the server's URL, and `evaluate`'s JSON for seed 4."""

import json
import os
import sys

import umbridge

os.environ["NO_PROXY"] = "127.0.0.1"
url, expected = sys.argv[1], json.loads(sys.argv[2])
assert umbridge.supported_models(url) == ["flowshop", "mrp-kanban"]

shop = umbridge.HTTPModel(url, "flowshop")
assert (shop.get_input_sizes(), shop.get_output_sizes()) == ([3], [1])
assert shop.supports_evaluate()
assert not shop.supports_gradient()
assert not shop.supports_apply_jacobian()
assert not shop.supports_apply_hessian()
assert (shop([[0, 1, 2]]), shop([[1.0, 0.0, 2.0]])) == ([[11]], [[9]])
for bad in ([[0, 1, 1.5]], [[0, 1]], [[0, 1, 2], [3]]):
    try:
        shop(bad)
    except Exception as error:  # noqa: BLE001 (the package raises nothing narrower)
        assert "InvalidInput" in str(error), error
    else:
        raise AssertionError(f"{bad} was accepted")

plan = [list(expected["variables"].values())]
output = umbridge.HTTPModel(url, "mrp-kanban")(plan, {"seed": 4, "replications": 1})
assert output == [[expected["objectives"]["cost"]]], output

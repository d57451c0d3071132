"""Every type of variable. `cost` is least, at 0, for BEST, and `profit` grows with `lot`."""

from simeval import simulator

BEST = {
    "lot": -5,
    "share": 0.7,
    "weights": [0.0, 0.0],
    "overtime": True,
    "rule": "edd",
    "order": [2, 0, 1],
}


@simulator
def mixed(lot, share, weights, overtime, rule, order):
    print("a line that must not reach the server")
    cost = (lot + 5) / 5 + 10 * abs(share - 0.7) + weights[0] ** 2 + 2 * weights[1] ** 2
    cost += (not overtime) + ["edd", "spt", "fifo"].index(rule)
    cost += sum(item != best for item, best in zip(order, BEST["order"]))
    checksum = 100 * order[0] + 10 * order[1] + order[2]
    return {"checksum": checksum, "profit": lot, "cost": cost}


if __name__ == "__main__":
    mixed.serve()

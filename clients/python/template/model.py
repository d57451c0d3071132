"""Half a year of one item's stock, which is reordered whenever it runs low."""

import random

from simeval_simulator import simulator

DAYS = 180
LEAD_DAYS = {"standard": 6, "express": 2}
ORDER_COST = {"standard": 60.0, "express": 110.0}
HOLDING_COST = 0.1  # per piece and day
LOST_SALE_COST = 8.0


@simulator
def stock(reorder_point: int, order_size: int, shipping: str, seed: int) -> "dict[str, float]":
    """The parameters and the results have the names that simeval.toml declares."""
    rng = random.Random(seed)
    arrivals = [0] * (DAYS + LEAD_DAYS[shipping])
    on_hand, on_order, demanded, sold, cost = 50, 0, 0, 0, 0.0
    for day in range(DAYS):
        on_hand += arrivals[day]
        on_order -= arrivals[day]
        demand = int(21 * rng.random())
        sales = min(demand, on_hand)
        on_hand, demanded, sold = on_hand - sales, demanded + demand, sold + sales
        cost += HOLDING_COST * on_hand + LOST_SALE_COST * (demand - sales)
        if on_hand + on_order <= reorder_point:
            arrivals[day + LEAD_DAYS[shipping]] += order_size
            on_order += order_size
            cost += ORDER_COST[shipping]
    return {"cost": cost / DAYS, "fill_rate": sold / demanded}


if __name__ == "__main__":
    stock.serve()

//! The stocks, the claims on them, and the kanban loops that refill them.

use super::machines::Lot;
use super::policy::Policy;
use super::shop::{Component, Item, Shop};
use crate::kernel::{Level, Queue, Ticks, Timed};

/// These two limits keep every sum of parts from overflowing.
const MAX_CLAIM: i64 = 1_000_000_000_000;
const MAX_WAITING: usize = 4_000_000;

#[derive(Default)]
pub(super) struct Materials<'a> {
    pub stocks: Vec<Stock<'a>>,
    /// The lots that wait for components, and how many of these each still lacks.
    picking: Vec<(Lot, u32)>,
    free_slots: Vec<u32>,
    /// The lots that have all their components, for the caller to take to the machines.
    pub ready: Vec<Lot>,
    /// Numbers the lots and the customer orders, in the order that they come.
    numbered: u32,
    /// The number of claims so far, which counts toward the limit on a run's work.
    pub work: u64,
    /// The number of open lots and claims.
    waiting: usize,
    pub orders_due: u64,
    pub orders_on_time: u64,
    /// The limit that was reached. No more lots are released then.
    pub exceeded: Option<&'static str>,
}

pub(super) struct Stock<'a> {
    pub policy: Policy,
    components: &'a [Component],
    first_step: u32,
    /// The largest lot that needs at most [`MAX_CLAIM`] parts of each component.
    largest_lot: i64,
    /// A kanban container is empty when on hand + on order <= this. MRP items never reach it.
    reorder_point: i64,
    pub on_hand: i64,
    /// The parts of the lots that are released and not finished.
    pub on_order: i64,
    /// The parts that claims wait for.
    pub claimed: i64,
    claims: Queue<Claim>,
    /// The parts that incur holding cost: on hand, picked for a lot, or in a lot in process.
    pub held: Level,
    /// The parts that customers wait for.
    pub late: Level,
}

/// A request for parts. Claims are served by due date, and partly if the stock is short.
#[derive(Clone, Copy)]
struct Claim {
    due: Ticks,
    number: u32,
    /// The lot's slot in `picking`, or `None` for a customer order.
    lot: Option<u32>,
    parts: i64,
}

impl Timed for Claim {
    fn turn(&self) -> (Ticks, u64) {
        (self.due, self.number.into())
    }
}

impl<'a> Materials<'a> {
    pub fn new(shop: &'a Shop, policies: &[Policy]) -> Self {
        let stocks = shop.items.iter().zip(policies).map(|(it, &policy)| Stock::new(it, policy));
        Self { stocks: stocks.collect(), ..Self::default() }
    }

    /// A customer's order falls due.
    pub fn demand(&mut self, item: usize, parts: i64, now: Ticks) {
        self.orders_due += 1;
        self.numbered += 1;
        self.stocks[item].late.add(now, parts);
        self.claim(item, Claim { due: now, number: self.numbered, lot: None, parts }, now);
    }

    /// Releases a production order, which claims its components.
    pub fn release(&mut self, item: usize, parts: i64, due: Ticks, now: Ticks) {
        let stock = &mut self.stocks[item];
        if parts > stock.largest_lot {
            self.exceeded = Some("a lot needs more than 10^12 parts");
        } else if self.waiting > MAX_WAITING {
            self.exceeded = Some("more than 4 million lots and orders are open at once");
        }
        if self.exceeded.is_some() {
            return;
        }
        self.numbered += 1;
        self.waiting += 1;
        stock.on_order += parts;
        let (number, components) = (self.numbered, stock.components);
        let lot = Lot { due, number, item: item as u32, step: stock.first_step, parts };
        match *components {
            [] => self.make_ready(lot, now),
            // In the usual case the only component is in stock, so the lot needs no slot.
            [Component { item, per_part }] if self.stocks[item].on_hand >= parts * per_part => {
                self.work += 1;
                self.stocks[item].on_hand -= parts * per_part;
                self.make_ready(lot, now);
                self.send_cards(item, now);
            }
            _ => self.pick(lot, components, now),
        }
    }

    #[inline(never)]
    fn pick(&mut self, lot: Lot, components: &[Component], now: Ticks) {
        let (Lot { due, number, parts, .. }, picking) = (lot, (lot, components.len() as u32));
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.picking.push(picking);
            self.picking.len() as u32 - 1
        });
        self.picking[slot as usize] = picking;
        for component in components {
            let claim = Claim { due, number, lot: Some(slot), parts: parts * component.per_part };
            self.claim(component.item, claim, now);
        }
    }

    /// A lot has finished its last step.
    #[inline(always)]
    pub fn receive(&mut self, lot: Lot, now: Ticks) {
        let stock = &mut self.stocks[lot.item as usize];
        stock.on_order -= lot.parts;
        stock.on_hand += lot.parts;
        self.waiting -= 1;
        self.serve(lot.item as usize, now);
    }

    #[inline(always)]
    fn claim(&mut self, item: usize, claim: Claim, now: Ticks) {
        self.work += 1;
        let stock = &mut self.stocks[item];
        // No claim waits while there is stock, so this claim overtakes none.
        if stock.on_hand >= claim.parts {
            stock.hand_out(claim.parts, claim.lot.is_none(), now);
            self.complete_claim(&claim, now);
            return self.send_cards(item, now);
        }
        stock.claimed += claim.parts;
        stock.claims.push(claim);
        self.waiting += 1;
        self.serve(item, now);
    }

    #[inline(always)]
    fn serve(&mut self, item: usize, now: Ticks) {
        loop {
            let stock = &mut self.stocks[item];
            let on_hand = stock.on_hand;
            let Some(first) = stock.claims.first_mut().filter(|_| on_hand > 0) else { break };
            let (parts, is_customer) = (first.parts.min(on_hand), first.lot.is_none());
            first.parts -= parts;
            let is_met = first.parts == 0;
            stock.claimed -= parts;
            stock.hand_out(parts, is_customer, now);
            if is_met && let Some(claim) = stock.claims.pop() {
                self.waiting -= 1;
                self.complete_claim(&claim, now);
            }
        }
        self.send_cards(item, now);
    }

    /// Handles a claim that has received its last part.
    #[inline(always)]
    fn complete_claim(&mut self, claim: &Claim, now: Ticks) {
        let Some(slot) = claim.lot else {
            self.orders_on_time += u64::from(claim.due == now);
            return;
        };
        let (lot, lacking) = &mut self.picking[slot as usize];
        *lacking -= 1;
        if let (lot, 0) = (*lot, *lacking) {
            self.free_slots.push(slot);
            self.make_ready(lot, now);
        }
    }

    /// From here on, the components count as the lot's own parts.
    #[inline(always)]
    fn make_ready(&mut self, lot: Lot, now: Ticks) {
        for component in self.stocks[lot.item as usize].components {
            self.stocks[component.item].held.add(now, -lot.parts * component.per_part);
        }
        self.stocks[lot.item as usize].held.add(now, lot.parts);
        self.ready.push(lot);
    }

    /// Releases a lot, due at once, for each kanban container that has become empty.
    #[inline(always)]
    fn send_cards(&mut self, item: usize, now: Ticks) {
        while let stock = &self.stocks[item]
            && stock.on_hand + stock.on_order <= stock.reorder_point
            && let Policy::Kanban { container_size, .. } = stock.policy
            && self.exceeded.is_none()
        {
            self.release(item, container_size, now, now);
        }
    }

    /// The parts of an item that lots have picked while they wait for more.
    #[cfg(test)]
    pub fn picked(&self, item: usize) -> i64 {
        let waiting = self.picking.iter().filter(|(_, lacking)| *lacking > 0);
        let needed = waiting.map(|(lot, _)| {
            let components = self.stocks[lot.item as usize].components.iter();
            components.filter(|c| c.item == item).map(|c| c.per_part * lot.parts).sum::<i64>()
        });
        let claims = self.stocks[item].claims.iter().filter(|claim| claim.lot.is_some());
        needed.sum::<i64>() - claims.map(|claim| claim.parts).sum::<i64>()
    }
}

impl<'a> Stock<'a> {
    /// Starts with full containers, or with the safety stock.
    fn new(item: &'a Item, policy: Policy) -> Self {
        let (on_hand, reorder_point) = match policy {
            Policy::Mrp(policy) => (policy.safety_stock, i64::MIN),
            Policy::Kanban { containers, container_size } => {
                (containers * container_size, (containers - 1) * container_size)
            }
        };
        let mut held = Level::default();
        held.add(0, on_hand);
        Self {
            policy,
            components: &item.components,
            first_step: item.steps.start as u32,
            largest_lot: MAX_CLAIM / item.components.iter().map(|it| it.per_part).fold(1, i64::max),
            reorder_point,
            on_hand,
            on_order: 0,
            claimed: 0,
            claims: Queue::new(),
            held,
            late: Level::default(),
        }
    }

    fn hand_out(&mut self, parts: i64, to_customer: bool, now: Ticks) {
        self.on_hand -= parts;
        if to_customer {
            self.held.add(now, -parts);
            self.late.add(now, -parts);
        }
    }
}

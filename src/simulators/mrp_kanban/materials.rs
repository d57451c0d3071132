//! The stocks, who waits for them, and the kanban loops that refill them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::floor::Lot;
use super::policy::Policy;
use super::shop::Shop;
use crate::kernel::{Level, Ticks};

/// With these two, no sum of parts can overflow.
const MAX_CLAIM: i64 = 1_000_000_000_000;
const MAX_WAITING: usize = 4_000_000;

pub(super) struct Materials<'a> {
    shop: &'a Shop,
    pub stocks: Vec<Stock>,
    /// The lots that wait for components, and how many of these each still lacks.
    picking: Vec<(Lot, u32)>,
    vacant: Vec<u32>,
    /// The lots that have all their components, for the caller to take to the machines.
    pub ready: Vec<Lot>,
    /// Numbers the lots and the customer orders, in the order that they come.
    numbered: u32,
    /// The claims that have been made.
    pub work: u64,
    /// The open lots and claims.
    waiting: usize,
    pub orders_due: u64,
    pub orders_on_time: u64,
    /// The limit that was reached. No more lots are released then.
    pub exceeded: Option<&'static str>,
}

pub(super) struct Stock {
    pub policy: Policy,
    pub on_hand: i64,
    /// The parts of the lots that are released and not finished.
    pub on_order: i64,
    /// The parts that claims wait for.
    pub claimed: i64,
    claims: BinaryHeap<Reverse<Claim>>,
    /// The parts that cost: on hand, picked for a lot, or in a lot that has its components.
    pub held: Level,
    /// The parts that customers wait for.
    pub late: Level,
}

/// Served in the order of due dates, and in part if the stock has no more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    due: Ticks,
    number: u32,
    /// A place in `picking`, or none for a customer.
    lot: Option<u32>,
    parts: i64,
}

impl<'a> Materials<'a> {
    /// Starts with full containers, and with the safety stocks.
    pub fn new(shop: &'a Shop, policies: &[Policy]) -> Self {
        let stock = |&policy: &Policy| {
            let on_hand = match policy {
                Policy::Mrp(policy) => policy.safety_stock,
                Policy::Kanban { containers, container_size } => containers * container_size,
            };
            let (mut held, late) = (Level::default(), Level::default());
            held.add(0, on_hand);
            Stock {
                policy,
                on_hand,
                on_order: 0,
                claimed: 0,
                claims: BinaryHeap::new(),
                held,
                late,
            }
        };
        Self {
            shop,
            stocks: policies.iter().map(stock).collect(),
            picking: Vec::new(),
            vacant: Vec::new(),
            ready: Vec::new(),
            numbered: 0,
            work: 0,
            waiting: 0,
            orders_due: 0,
            orders_on_time: 0,
            exceeded: None,
        }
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
        let entry = &self.shop.items[item];
        let is_too_large = |per_part: i64| parts.saturating_mul(per_part) > MAX_CLAIM;
        if is_too_large(1) || entry.components.iter().any(|c| is_too_large(c.per_part)) {
            self.exceeded = Some("a lot needs more than 10^12 parts");
        } else if self.waiting > MAX_WAITING {
            self.exceeded = Some("more than 4 million lots and orders are open at once");
        }
        if self.exceeded.is_some() {
            return;
        }
        self.numbered += 1;
        self.waiting += 1;
        self.stocks[item].on_order += parts;
        let (number, step) = (self.numbered, entry.steps.start as u32);
        let lot = Lot { due, number, item: item as u32, step, parts };
        if entry.components.is_empty() {
            return self.make_ready(lot, now);
        }

        let picking = (lot, entry.components.len() as u32);
        let place = self.vacant.pop().unwrap_or_else(|| {
            self.picking.push(picking);
            self.picking.len() as u32 - 1
        });
        self.picking[place as usize] = picking;
        for component in &entry.components {
            let claim = Claim { due, number, lot: Some(place), parts: parts * component.per_part };
            self.claim(component.item, claim, now);
        }
    }

    /// A lot has finished its last step.
    pub fn receive(&mut self, lot: Lot, now: Ticks) {
        let stock = &mut self.stocks[lot.item as usize];
        stock.on_order -= lot.parts;
        stock.on_hand += lot.parts;
        self.waiting -= 1;
        self.serve(lot.item as usize, now);
    }

    fn claim(&mut self, item: usize, claim: Claim, now: Ticks) {
        self.work += 1;
        let stock = &mut self.stocks[item];
        // Nobody waits where there is stock, so this passes nobody.
        if stock.on_hand >= claim.parts {
            stock.hand_out(claim.parts, claim.lot.is_none(), now);
            self.settle(&claim, now);
            return self.send_cards(item, now);
        }
        stock.claimed += claim.parts;
        stock.claims.push(Reverse(claim));
        self.waiting += 1;
        self.serve(item, now);
    }

    fn serve(&mut self, item: usize, now: Ticks) {
        loop {
            let stock = &mut self.stocks[item];
            let on_hand = stock.on_hand;
            let Some(mut first) = stock.claims.peek_mut().filter(|_| on_hand > 0) else { break };
            let (parts, is_customer) = (first.0.parts.min(on_hand), first.0.lot.is_none());
            let met = if parts == first.0.parts {
                Some(PeekMut::pop(first).0)
            } else {
                first.0.parts -= parts;
                drop(first);
                None
            };
            stock.claimed -= parts;
            stock.hand_out(parts, is_customer, now);
            if let Some(claim) = met {
                self.waiting -= 1;
                self.settle(&claim, now);
            }
        }
        self.send_cards(item, now);
    }

    /// A claim has got its last part.
    fn settle(&mut self, claim: &Claim, now: Ticks) {
        let Some(place) = claim.lot else {
            self.orders_on_time += u64::from(claim.due == now);
            return;
        };
        let (lot, lacking) = &mut self.picking[place as usize];
        *lacking -= 1;
        if let (lot, 0) = (*lot, *lacking) {
            self.vacant.push(place);
            self.make_ready(lot, now);
        }
    }

    /// From here on, the components count as the lot's own parts.
    fn make_ready(&mut self, lot: Lot, now: Ticks) {
        for component in &self.shop.items[lot.item as usize].components {
            self.stocks[component.item].held.add(now, -lot.parts * component.per_part);
        }
        self.stocks[lot.item as usize].held.add(now, lot.parts);
        self.ready.push(lot);
    }

    /// The card of each container that has become empty orders a full one, due at once.
    fn send_cards(&mut self, item: usize, now: Ticks) {
        let Policy::Kanban { containers, container_size } = self.stocks[item].policy else {
            return;
        };
        let in_use = |stock: &Stock| stock.on_hand + stock.on_order;
        while in_use(&self.stocks[item]) <= (containers - 1) * container_size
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
            let components = self.shop.items[lot.item as usize].components.iter();
            components.filter(|c| c.item == item).map(|c| c.per_part * lot.parts).sum::<i64>()
        });
        let claims = self.stocks[item].claims.iter().filter(|claim| claim.0.lot.is_some());
        needed.sum::<i64>() - claims.map(|claim| claim.0.parts).sum::<i64>()
    }
}

impl Stock {
    fn hand_out(&mut self, parts: i64, to_customer: bool, now: Ticks) {
        self.on_hand -= parts;
        if to_customer {
            self.held.add(now, -parts);
            self.late.add(now, -parts);
        }
    }
}

//! Which of two lots is first on a line: equations 25 to 28, also for two lots of one job.
//!
//! A pair gets its variables when a cut first names it. The order of any other pair is free.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use indexmap::IndexMap;

use super::assignment::Assignment;
use crate::model::shop::{Plan, Shop};
use crate::optimizers::benders::solver::{Linear, Program};

pub(super) struct Precedence {
    has_one_order: bool,
    start: Plan,
    /// For each stage and lot, its position in the warm start's order.
    start_positions: Vec<Vec<usize>>,
    /// By the stage, the line, the earlier lot and the later one.
    is_before: IndexMap<[usize; 4], Linear>,
    /// Position variables by stage and lot. They rise along every precedence, which rules out cycles.
    positions: HashMap<[usize; 2], Linear>,
}

impl Precedence {
    pub fn new(shop: &Shop, start: &Plan) -> Self {
        let positions = |order: &Vec<usize>| {
            let mut positions = vec![0; order.len()];
            order.iter().enumerate().for_each(|(position, &lot)| positions[lot] = position);
            positions
        };
        Self {
            has_one_order: shop.has_one_order,
            start: start.clone(),
            start_positions: start.orders.iter().map(positions).collect(),
            is_before: IndexMap::new(),
            positions: HashMap::new(),
        }
    }

    pub fn pair_count(&self) -> usize {
        self.is_before.len() / 2
    }

    /// Whether both lots are on the line, in this order.
    pub fn is_before(
        &mut self,
        program: &mut Program,
        assignment: &Assignment,
        (stage, line): (usize, usize),
        [first, second]: [usize; 2],
    ) -> Linear {
        let (stage, line) = if self.has_one_order { (0, 0) } else { (stage, line) };
        if let Some(known) = self.is_before.get(&[stage, line, first, second]) {
            return known.clone();
        }
        let [Some(a), Some(b)] = [first, second].map(|lot| assignment.slot(stage, lot, line))
        else {
            return Linear::default();
        };
        let is_there =
            |lot: usize| self.start.sizes[lot] > 0 && self.start.lines[stage][lot] == line;
        let are_there = is_there(first) && is_there(second);
        let is_first = self.start_positions[stage][first] < self.start_positions[stage][second];
        let forward = program.binary(are_there && is_first);
        let mut backward = Linear::from(1.0) - &forward;
        if !(a.is_taken.is_constant() && b.is_taken.is_constant()) {
            backward = program.binary(are_there && !is_first);
            let are_both = forward.clone() + &backward;
            program.at_most(&are_both, &a.is_taken);
            program.at_most(&are_both, &b.is_taken);
            program.at_most(a.is_taken.clone() + &b.is_taken, are_both + 1.0);
        }
        for (earlier, later, holds) in [(first, second, &forward), (second, first, &backward)] {
            let count = self.start.sizes.len() as f64;
            let [from, to] = [earlier, later].map(|lot| {
                let new = || program.real(count - 1.0, self.start_positions[stage][lot] as f64);
                self.positions.entry([stage, lot]).or_insert_with(new).clone()
            });
            program.at_most(from + holds * count, to + (count - 1.0));
            self.is_before.insert([stage, line, earlier, later], holds.clone());
        }
        forward
    }

    /// The orders that keep a solution's precedences, and otherwise follow the start.
    pub fn read(&self, values: &[f64]) -> Plan {
        let order = |stage: usize| {
            let stage = if self.has_one_order { 0 } else { stage };
            let (order, positions) = (&self.start.orders[stage], &self.start_positions[stage]);
            let (mut successors, mut waits) = (vec![Vec::new(); order.len()], vec![0; order.len()]);
            for (&[own, _, earlier, later], holds) in &self.is_before {
                if own == stage && holds.at(values) > 0.5 {
                    successors[earlier].push(later);
                    waits[later] += 1;
                }
            }
            let free = order.iter().filter(|&&lot| waits[lot] == 0);
            let mut free: BinaryHeap<_> = free.map(|&lot| Reverse(positions[lot])).collect();
            let mut sorted = Vec::new();
            while let Some(Reverse(position)) = free.pop() {
                sorted.push(order[position]);
                for &later in &successors[order[position]] {
                    waits[later] -= 1;
                    free.extend((waits[later] == 0).then_some(Reverse(positions[later])));
                }
            }
            // Only a solver's mistake leaves a cycle.
            if sorted.len() == order.len() { sorted } else { order.clone() }
        };
        Plan { orders: (0..self.start.orders.len()).map(order).collect(), ..self.start.clone() }
    }
}

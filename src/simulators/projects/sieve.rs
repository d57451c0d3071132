//! Finds the waiting activities that fit without looking at each of them.
//!
//! Activities come in banks of 64, one bit each. For each resource that a bank uses, a table says
//! which of them fit into what is free.

use std::collections::BTreeMap;

use super::instance::Node;

pub(super) const BANK_SIZE: usize = 64;
const LEVELS: usize = 32;

pub(super) struct Sieve(Vec<Box<[Table]>>);

struct Table {
    resource: usize,
    /// Takes an amount to its level.
    shift: u32,
    fitting: [u64; LEVELS],
}

impl Sieve {
    pub fn new(activities: &[Node]) -> Self {
        Self(activities.chunks(BANK_SIZE).map(tables).collect())
    }

    pub fn bank_count(&self) -> usize {
        self.0.len()
    }

    /// Keeps all that fit, and those that lack less than a sixteenth of the bank's largest demand.
    #[inline]
    pub fn pass(&self, bank: usize, waiting: u64, free: &[i64]) -> u64 {
        self.0[bank].iter().fold(waiting, |left, table| {
            let level = (free[table.resource] >> table.shift) as usize;
            left & table.fitting[level.min(LEVELS - 1)]
        })
    }
}

fn tables(bank: &[Node]) -> Box<[Table]> {
    let mut demands: BTreeMap<usize, Vec<(usize, i64)>> = BTreeMap::new();
    for (bit, node) in bank.iter().enumerate() {
        for need in &node.needs {
            demands.entry(need.resource).or_default().push((bit, need.amount));
        }
    }
    let table = |(resource, demands): (usize, Vec<(usize, i64)>)| {
        let largest = demands.iter().map(|&(_, amount)| amount).max().unwrap_or(1);
        let shift = (largest.ilog2() + 1).saturating_sub(LEVELS.ilog2());
        let mut fitting = [u64::MAX; LEVELS];
        for (bit, amount) in demands {
            fitting[..(amount >> shift) as usize]
                .iter_mut()
                .for_each(|level| *level &= !(1 << bit));
        }
        Table { resource, shift, fitting }
    };
    demands.into_iter().map(table).collect()
}

//! The daily MRP run.

use std::iter::zip;

use super::customers::OrderBook;
use super::materials::Materials;
use super::netting::{offset, plan_receipts};
use super::policy::Policy;
use super::shop::{Control, Shop};

pub(super) struct Planner<'a> {
    shop: &'a Shop,
    pub books: Vec<OrderBook>,
    /// Each item's gross requirements by day, as far as the run has exploded them.
    gross: Vec<Vec<i64>>,
    /// The number of days of MRP records processed, which counts toward the limit on a run's work.
    pub work: u64,
}

impl<'a> Planner<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let books = shop.items.iter().map(|_| OrderBook::default()).collect();
        Self { shop, books, gross: vec![Vec::new(); shop.items.len()], work: 0 }
    }

    /// Plans every MRP item afresh, level by level, and releases what has to start today.
    pub fn run(&mut self, today: u64, materials: &mut Materials<'_>) {
        let shop = self.shop;
        for &item in &shop.top_down {
            let stock = &materials.stocks[item];
            let Policy::Mrp(policy) = stock.policy else { continue };
            let booked = self.books[item].advance_to(today);
            let mut days = std::mem::take(&mut self.gross[item]);
            let (overlap, beyond) = booked.split_at(booked.len().min(days.len()));
            zip(&mut days, overlap).for_each(|(sum, &parts)| *sum = sum.saturating_add(parts));
            days.extend_from_slice(beyond);
            if days.is_empty() {
                days.push(0);
            }

            let components = &shop.items[item].components;
            self.work += (days.len() * (1 + components.len())) as u64;
            plan_receipts(&mut days, stock.on_hand + stock.on_order - stock.claimed, policy);
            let (urgent, later) = offset(&days, policy);
            // Released lots claim their components now, which lowers the supply in the components'
            // records.
            for (due_day, &parts) in zip(today.., urgent).filter(|&(_, &parts)| parts > 0) {
                let [due, now] = [due_day, today].map(|day| day * shop.ticks_per_day);
                materials.release(item, parts, due, now);
            }
            for component in components {
                if shop.items[component.item].control == Control::Mrp
                    && later.iter().any(|&parts| parts > 0)
                {
                    let gross = &mut self.gross[component.item];
                    gross.resize(gross.len().max(days.len()), 0);
                    for (sum, parts) in zip(&mut gross[1..], later) {
                        *sum = sum.saturating_add(parts.saturating_mul(component.per_part));
                    }
                }
            }
            days.clear();
            self.gross[item] = days;
        }
    }
}

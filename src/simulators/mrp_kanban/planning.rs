//! The daily MRP run.

use std::iter::zip;

use super::customers::OrderBook;
use super::materials::Materials;
use super::netting::planned_orders;
use super::policy::Policy;
use super::shop::{Control, Shop};

pub(super) struct Planner<'a> {
    shop: &'a Shop,
    pub books: Vec<OrderBook>,
    /// Each item's gross requirements by day, as far as the run has exploded them.
    gross: Vec<Vec<i64>>,
    /// The days of records that have been worked through.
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
            let booked = self.books[item].turn_to(today);
            let mut gross = std::mem::take(&mut self.gross[item]);
            gross.resize(gross.len().max(booked.len()).max(1), 0);
            zip(&mut gross, booked).for_each(|(sum, &parts)| *sum = sum.saturating_add(parts));

            let components = &shop.items[item].components;
            self.work += (gross.len() * (1 + components.len())) as u64;
            let supply = stock.on_hand + stock.on_order - stock.claimed;
            for order in planned_orders(&gross, supply, policy) {
                if order.release_day == 0 {
                    // Its components are claimed now, and so reach their records through `supply`.
                    let due = (today + order.due_day as u64) * shop.ticks_per_day;
                    materials.release(item, order.parts, due, today * shop.ticks_per_day);
                    continue;
                }
                for component in components {
                    if shop.items[component.item].control == Control::Mrp {
                        let days = &mut self.gross[component.item];
                        days.resize(days.len().max(gross.len()), 0);
                        let parts = order.parts.saturating_mul(component.per_part);
                        days[order.release_day] = days[order.release_day].saturating_add(parts);
                    }
                }
            }
            gross.clear();
            self.gross[item] = gross;
        }
    }
}

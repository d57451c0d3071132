//! One item's customer orders: as they arrive, and as MRP sees them.

use super::file::Arrivals;
use super::reading::{MAX_LEAD_DAYS, MAX_PARTS};
use super::shop::Demand;
use crate::kernel::{LognormalStream, Stream, Ticks};
use crate::model::Run;

pub(super) struct Customers<'a> {
    demand: &'a Demand,
    ticks_per_day: f64,
    /// The time in days, since a sum of rounded ticks would let regular arrivals drift.
    next_arrival: f64,
    arrived: u64,
    intervals: Stream,
    sizes: LognormalStream,
    lead_times: LognormalStream,
}

impl<'a> Customers<'a> {
    pub fn new(demand: &'a Demand, ticks_per_day: Ticks, run: &Run) -> Self {
        let lognormal = |source, values| LognormalStream::new(Stream::new(run, source), values);
        Self {
            demand,
            ticks_per_day: ticks_per_day as f64,
            next_arrival: 0.0,
            arrived: 0,
            intervals: Stream::new(run, demand.arrival_source),
            sizes: lognormal(demand.size_source, demand.size),
            lead_times: lognormal(demand.lead_source, demand.lead_days),
        }
    }

    #[inline(always)]
    pub fn draw_arrival(&mut self) -> Ticks {
        let rate = self.demand.orders_per_day;
        self.next_arrival = match self.demand.arrivals {
            Arrivals::Regular => self.arrived as f64 / rate,
            Arrivals::Poisson => self.next_arrival + self.intervals.exponential(1.0 / rate),
        };
        self.arrived += 1;
        (self.next_arrival * self.ticks_per_day + 0.5) as Ticks
    }

    /// Draws an order's number of parts, and the time until it is due.
    pub fn draw_order(&mut self) -> (i64, Ticks) {
        let parts = (self.sizes.draw() + 0.5) as i64;
        let days = self.lead_times.draw().min(MAX_LEAD_DAYS as f64);
        (parts.clamp(1, MAX_PARTS), (days * self.ticks_per_day + 0.5) as Ticks)
    }
}

/// The parts that are ordered but not due yet, by day.
#[derive(Default)]
pub(super) struct OrderBook {
    today: u64,
    days: Vec<i64>,
}

impl OrderBook {
    pub fn add(&mut self, day: u64, parts: i64) {
        let index = (day - self.today) as usize;
        if index >= self.days.len() {
            self.days.resize(index + 1, 0);
        }
        self.days[index] += parts;
    }

    /// Drops the day that has passed, and returns the days from today on.
    pub fn advance_to(&mut self, today: u64) -> &[i64] {
        if std::mem::replace(&mut self.today, today) < today && !self.days.is_empty() {
            self.days.remove(0);
        }
        &self.days
    }
}

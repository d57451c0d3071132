//! One replication: the events, and what each sets off.

mod trace;

use trace::Recorder;

use super::customers::Customers;
use super::floor::{Floor, Lot};
use super::materials::Materials;
use super::planning::Planner;
use super::policy::Policy;
use super::shop::{Control, Shop};
use crate::kernel::{Calendar, Ticks};
use crate::model::{Failure, Run, Trace};

/// Events, claims and days of MRP records together. It keeps any run to seconds.
const MAX_WORK: u64 = 200_000_000;
const MAX_TRACE: usize = 500_000;

#[derive(Clone, Copy)]
enum Event {
    WarmUpEnds,
    OperationEnds { machine: u32 },
    OrderArrives { item: u32 },
    OrderFallsDue { item: u32, parts: u32 },
    DayBegins,
}

impl Event {
    /// At one instant, a lot that ends can still meet an order, and MRP sees all that has happened.
    fn rank(self) -> u8 {
        match self {
            Self::WarmUpEnds => 0,
            Self::OperationEnds { .. } => 1,
            Self::OrderArrives { .. } => 2,
            Self::OrderFallsDue { .. } => 3,
            Self::DayBegins => 4,
        }
    }
}

pub(super) struct Totals {
    pub inventory_cost: f64,
    pub tardiness_cost: f64,
    pub service_level: f64,
    pub utilization: f64,
    pub trace: Option<Trace>,
}

pub(super) struct Simulation<'a> {
    shop: &'a Shop,
    calendar: Calendar<Event>,
    customers: Vec<Option<Customers<'a>>>,
    planner: Planner<'a>,
    materials: Materials<'a>,
    floor: Floor<'a>,
    events: u64,
    recorder: Option<Recorder<'a>>,
}

impl<'a> Simulation<'a> {
    pub fn new(shop: &'a Shop, policies: &[Policy], run: &Run) -> Self {
        let demands = shop.items.iter().map(|item| item.demand.as_ref());
        let mut simulation = Self {
            shop,
            calendar: Calendar::new(),
            customers: demands.map(|d| Some(Customers::new(d?, shop.ticks_per_day, run))).collect(),
            planner: Planner::new(shop),
            materials: Materials::new(shop, policies),
            floor: Floor::new(shop, run),
            events: 0,
            recorder: run.trace.then(|| Recorder::new(shop)),
        };
        simulation.schedule(shop.warm_up_days * shop.ticks_per_day, Event::WarmUpEnds);
        simulation.schedule(0, Event::DayBegins);
        for item in 0..shop.items.len() {
            if let Some(first) = simulation.customers[item].as_mut().map(Customers::draw_arrival) {
                simulation.schedule(first, Event::OrderArrives { item: item as u32 });
            }
        }
        simulation
    }

    pub fn run(mut self) -> Result<Totals, Failure> {
        if self.recorder.is_some() {
            for end in trace::period_ends(self.shop) {
                self.run_until(end)?;
                self.recorder.iter_mut().for_each(|it| it.end_period(end, &self.materials.stocks));
            }
        }
        self.run_until(self.shop.end())?;
        Ok(self.totals())
    }

    fn run_until(&mut self, end: Ticks) -> Result<(), Failure> {
        while let Some(event) = self.calendar.next_before(end) {
            self.handle(event);
            self.check_limits()?;
        }
        Ok(())
    }

    fn schedule(&mut self, time: Ticks, event: Event) {
        self.calendar.schedule(time, event.rank(), event);
    }

    fn handle(&mut self, event: Event) {
        let (shop, now) = (self.shop, self.calendar.now());
        self.events += 1;
        match event {
            Event::WarmUpEnds => self.restart_statistics(now),
            Event::OperationEnds { machine } => {
                let lot = self.floor.finish(machine as usize, now);
                if lot.step as usize + 1 < shop.items[lot.item as usize].steps.end {
                    self.floor.enqueue(Lot { step: lot.step + 1, ..lot });
                } else {
                    self.materials.receive(lot, now);
                }
            }
            Event::OrderArrives { item } => {
                let Some(customers) = &mut self.customers[item as usize] else { return };
                let ((parts, lead_time), next) = (customers.draw_order(), customers.draw_arrival());
                self.book(item, now + lead_time, parts);
                self.schedule(now + lead_time, Event::OrderFallsDue { item, parts: parts as u32 });
                self.schedule(next, event);
            }
            Event::OrderFallsDue { item, parts } => {
                self.book(item, now, -i64::from(parts));
                self.materials.demand(item as usize, parts.into(), now);
            }
            Event::DayBegins => {
                self.planner.run(now / shop.ticks_per_day, &mut self.materials);
                self.schedule(now + shop.ticks_per_day, event);
            }
        }
        self.materials.ready.drain(..).for_each(|lot| self.floor.enqueue(lot));
        // Machines choose once they know all the lots of this instant.
        if self.calendar.is_instant_over() {
            while let Some(start) = self.floor.start_next(now) {
                self.schedule(start.end, Event::OperationEnds { machine: start.machine as u32 });
                if let Some(recorder) = &mut self.recorder {
                    recorder.started(&start, now);
                }
            }
        }
    }

    fn book(&mut self, item: u32, due: Ticks, parts: i64) {
        if self.shop.items[item as usize].control == Control::Mrp {
            self.planner.books[item as usize].add(due / self.shop.ticks_per_day, parts);
        }
    }

    fn restart_statistics(&mut self, now: Ticks) {
        let materials = &mut self.materials;
        (materials.orders_due, materials.orders_on_time) = (0, 0);
        let stocks =
            materials.stocks.iter_mut().flat_map(|stock| [&mut stock.held, &mut stock.late]);
        stocks.chain([&mut self.floor.busy]).for_each(|level| level.restart(now));
    }

    fn check_limits(&self) -> Result<(), Failure> {
        if let Some(limit) = self.materials.exceeded {
            Err(Failure::invalid_solution(format!("{limit}, which is over the limit")))
        } else if self.events + self.planner.work + self.materials.work > MAX_WORK {
            Err(Failure::invalid_solution(format!(
                "the run takes more than the limit of {MAX_WORK} steps: use larger lots or fewer days"
            )))
        } else if self.recorder.as_ref().is_some_and(|it| it.operations.len() > MAX_TRACE) {
            Err(Failure::invalid_solution(format!(
                "the schedule has more than the limit of {MAX_TRACE} rows: use fewer days"
            )))
        } else {
            Ok(())
        }
    }

    fn totals(self) -> Totals {
        let (shop, materials, end) = (self.shop, &self.materials, self.shop.end());
        let (mut inventory_cost, mut tardiness_cost) = (0.0, 0.0);
        for (item, stock) in shop.items.iter().zip(&materials.stocks) {
            let rate = item.holding_cost / shop.ticks_per_day as f64;
            inventory_cost += rate * stock.held.area_until(end);
            tardiness_cost += rate * shop.tardiness_ratio * stock.late.area_until(end);
        }
        let capacity = (shop.days * shop.ticks_per_day) as f64 * shop.machines.len() as f64;
        Totals {
            inventory_cost,
            tardiness_cost,
            service_level: match materials.orders_due {
                0 => 1.0,
                due => materials.orders_on_time as f64 / due as f64,
            },
            utilization: self.floor.busy.area_until(end) / capacity,
            trace: self.recorder.map(Recorder::finish),
        }
    }
}

#[cfg(test)]
mod tests;

//! The event loop of one replication.

mod trace;

use trace::Recorder;

use super::customers::Customers;
use super::machines::{Lot, MachineState};
use super::materials::Materials;
use super::planning::Planner;
use super::policy::Policy;
use super::shop::{Control, Shop};
use crate::kernel::{Calendar, Ticks};
use crate::model::{Failure, Outcome, Run};

/// The limit on events, claims and days of MRP records together. It keeps any run to seconds.
const MAX_WORK: u64 = if cfg!(fuzzing) { 50_000 } else { 200_000_000 };
const MAX_TRACE: usize = 500_000;

/// Simultaneous events are handled in this order, so that a lot that ends can still meet an order,
/// and MRP sees everything that has happened.
#[derive(Clone, Copy)]
enum Event {
    OperationEnds { machine: usize },
    OrderFallsDue(Order),
    DayBegins,
}

#[derive(Clone, Copy)]
struct Order {
    item: u32,
    parts: u32,
}

pub(super) struct Simulation<'a> {
    shop: &'a Shop,
    now: Ticks,
    /// Each kind of event has its own calendar, where it is inserted nearly in order, which is
    /// fast.
    operation_ends: Calendar<usize>,
    due_orders: Calendar<Order>,
    /// Each item's next order.
    arrivals: Calendar<usize>,
    next_day: u64,
    next_day_begins: Ticks,
    customers: Vec<Option<Customers<'a>>>,
    planner: Planner<'a>,
    materials: Materials<'a>,
    machines: MachineState,
    events: u64,
    recorder: Option<Recorder<'a>>,
}

impl<'a> Simulation<'a> {
    pub fn new(shop: &'a Shop, policies: &[Policy], run: &Run) -> Self {
        let demands = shop.items.iter().map(|item| item.demand.as_ref());
        let mut simulation = Self {
            shop,
            now: 0,
            operation_ends: Calendar::new(),
            due_orders: Calendar::new(),
            arrivals: Calendar::new(),
            next_day: 0,
            next_day_begins: 0,
            customers: demands.map(|d| Some(Customers::new(d?, shop.ticks_per_day, run))).collect(),
            planner: Planner::new(shop),
            materials: Materials::new(shop, policies),
            machines: MachineState::new(shop, policies, run),
            events: 0,
            recorder: run.trace.then(|| Recorder::new(shop)),
        };
        for (item, customers) in simulation.customers.iter_mut().enumerate() {
            if let Some(customers) = customers {
                simulation.arrivals.schedule(customers.draw_arrival(), item);
            }
        }
        simulation.take_orders();
        simulation
    }

    pub fn run(mut self) -> Result<Outcome, Failure> {
        let warm_up_end = self.shop.warm_up_days * self.shop.ticks_per_day;
        self.run_until(warm_up_end)?;
        self.restart_statistics(warm_up_end);
        if self.recorder.is_some() {
            for end in trace::period_ends(self.shop) {
                self.run_until(end)?;
                self.recorder.iter_mut().for_each(|it| it.end_period(end, &self.materials.stocks));
            }
        }
        self.run_until(self.shop.end())?;
        Ok(self.outcome())
    }

    fn run_until(&mut self, end: Ticks) -> Result<(), Failure> {
        while let Some(event) = self.next_before(end) {
            self.handle(event);
            self.check_limits()?;
        }
        Ok(())
    }

    /// Takes the next event and moves the clock to it, unless it is at `end` or later.
    #[inline(always)]
    fn next_before(&mut self, end: Ticks) -> Option<Event> {
        self.now = Some(self.next_time()).filter(|&time| time < end)?;
        if self.operation_ends.next_time() == self.now {
            self.operation_ends.take().map(|machine| Event::OperationEnds { machine })
        } else if self.due_orders.next_time() == self.now {
            self.due_orders.take().map(Event::OrderFallsDue)
        } else {
            Some(Event::DayBegins)
        }
    }

    #[inline(always)]
    fn next_time(&self) -> Ticks {
        self.operation_ends.next_time().min(self.due_orders.next_time()).min(self.next_day_begins)
    }

    #[inline(always)]
    fn handle(&mut self, event: Event) {
        let (shop, now) = (self.shop, self.now);
        self.events += 1;
        match event {
            Event::OperationEnds { machine } => {
                let lot = self.machines.finish(machine, now);
                if lot.step as usize + 1 < shop.items[lot.item as usize].steps.end {
                    self.machines.enqueue(Lot { step: lot.step + 1, ..lot });
                } else {
                    self.materials.receive(lot, now);
                }
            }
            Event::OrderFallsDue(Order { item, parts }) => {
                // Other orders leave the book with their day, before the next MRP run.
                if now == self.next_day_begins {
                    self.book(item as usize, now, -i64::from(parts));
                }
                self.materials.demand(item as usize, parts.into(), now);
            }
            Event::DayBegins => self.begin_day(),
        }
        self.materials.ready.iter().for_each(|&lot| self.machines.enqueue(lot));
        self.materials.ready.clear();
        // Machines select their lots only after the last event of this instant.
        if self.next_time() > now {
            self.machines.start_all(now, |start| {
                self.operation_ends.schedule(start.end, start.machine);
                if let Some(recorder) = &mut self.recorder {
                    recorder.started(start, now);
                }
            });
        }
    }

    #[inline(never)]
    fn begin_day(&mut self) {
        self.planner.run(self.next_day, &mut self.materials);
        self.next_day += 1;
        self.next_day_begins += self.shop.ticks_per_day;
        self.take_orders();
    }

    /// Books all orders that arrive until the next MRP run. This is safe, since only MRP sees an
    /// order before it is due.
    fn take_orders(&mut self) {
        while let now = self.arrivals.next_time()
            && now <= self.next_day_begins
            && let Some(item) = self.arrivals.take()
            && let Some(customers) = &mut self.customers[item]
        {
            let (parts, lead_time) = customers.draw_order();
            self.arrivals.schedule(customers.draw_arrival(), item);
            let order = Order { item: item as u32, parts: parts as u32 };
            self.due_orders.schedule(now + lead_time, order);
            self.book(item, now + lead_time, parts);
            self.events += 1;
        }
    }

    fn book(&mut self, item: usize, due: Ticks, parts: i64) {
        if self.shop.items[item].control == Control::Mrp {
            self.planner.books[item].add(due / self.shop.ticks_per_day, parts);
        }
    }

    fn restart_statistics(&mut self, now: Ticks) {
        let materials = &mut self.materials;
        (materials.orders_due, materials.orders_on_time) = (0, 0);
        let stocks =
            materials.stocks.iter_mut().flat_map(|stock| [&mut stock.held, &mut stock.late]);
        stocks.chain([&mut self.machines.busy]).for_each(|level| level.restart(now));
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

    fn outcome(self) -> Outcome {
        let (shop, materials, end) = (self.shop, &self.materials, self.shop.end());
        let (mut inventory_cost, mut tardiness_cost) = (0.0, 0.0);
        for (item, stock) in shop.items.iter().zip(&materials.stocks) {
            let rate = item.holding_cost / shop.ticks_per_day as f64;
            inventory_cost += rate * stock.held.area_until(end);
            tardiness_cost += rate * shop.tardiness_ratio * stock.late.area_until(end);
        }
        let capacity = (shop.days * shop.ticks_per_day) as f64 * shop.machines.len() as f64;
        let service_level = match materials.orders_due {
            0 => 1.0,
            due => materials.orders_on_time as f64 / due as f64,
        };
        let cost = inventory_cost + tardiness_cost;
        let outcome = Outcome::new([cost, inventory_cost, tardiness_cost, service_level])
            .with_indicators([self.machines.busy.area_until(end) / capacity]);
        match self.recorder {
            Some(recorder) => outcome.with_trace(recorder.finish()),
            None => outcome,
        }
    }
}

#[cfg(test)]
mod tests;

//! Random shifts in random plants, with every schedule put before the checker.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::STORAGES;
use crate::support::grpc::v1::event::Kind;
use crate::support::grpc::v1::schedule::outage::Cause;
use crate::support::grpc::v1::{self, Schedule};
use crate::support::plant::{Order, Random, Tables, position, product_name, quarters, unit_name};
use crate::support::plant_checker::{Checker, Disturbances, Row};
use crate::support::process::Folder;
use crate::support::scheduler::*;

const PLANTS: u64 = 24;
const EVENTS: usize = 12;

fn rows(schedule: &Schedule) -> Vec<Row> {
    let row = |it: &v1::schedule::Operation| Row {
        order: it.order.clone(),
        unit: position(&it.unit),
        start: it.start,
        end: it.end,
        released: it.released,
    };
    schedule.operations.iter().map(row).collect()
}

/// What the test knows of a shift.
struct Shift {
    tables: Tables,
    storage: &'static str,
    disturbances: Disturbances,
    /// The unit, the time and the duration of each call for maintenance.
    calls: Vec<(usize, f64, f64)>,
}

impl Shift {
    /// One that fits the schedule at this time.
    fn draw_event(&mut self, schedule: &Schedule, time: f64, random: &mut Random) -> Kind {
        let (tables, known) = (&mut self.tables, &mut self.disturbances);
        let (unit, length) =
            (random.random_range(0..tables.stage_of_unit.len()), quarters(random, 1, 8));
        let mut ahead: Vec<_> = schedule.operations.iter().filter(|it| it.end >= time).collect();
        ahead.retain(|it| !known.cancelled.contains_key(&it.order));
        let kind = match (random.random_range(0..8), ahead.choose(random)) {
            (0, _) => {
                let (name, product) =
                    (format!("R{}", schedule.events), random.random_range(0..tables.times.len()));
                tables.orders.push(Order {
                    name: name.clone(),
                    product,
                    release: time,
                    due: Some(time + 4.0),
                });
                rush_order(&name, &product_name(product), time + 4.0)
            }
            (1, Some(operation)) => {
                known.cancelled.insert(operation.order.clone(), time);
                cancellation(&operation.order)
            }
            (2, _) => {
                self.calls.push((unit, time, length));
                maintenance(&unit_name(unit), length)
            }
            (3, _) => {
                known
                    .breakdowns
                    .iter_mut()
                    .filter(|it| it.0 == unit)
                    .for_each(|it| it.2 = it.2.min(time));
                known.breakdowns.push((unit, time, time + length));
                breakdown(&unit_name(unit), length)
            }
            (4, Some(operation)) => {
                *known
                    .delays
                    .entry((operation.order.clone(), position(&operation.stage)))
                    .or_default() += length;
                overrun(&operation.order, &operation.stage, length)
            }
            _ => return progress(),
        };
        known.last_time = time;
        kind
    }

    fn verify(&mut self, schedule: &Schedule, followed: &Schedule) {
        let maintenance = schedule.outages.iter().filter(|it| it.cause() == Cause::Maintenance);
        self.disturbances.maintenance =
            maintenance.map(|it| (position(&it.unit), it.start, it.end)).collect();
        self.calls.sort_by_key(|&(unit, ..)| unit);
        assert_eq!(self.disturbances.maintenance.len(), self.calls.len());
        let (now, before) = (rows(schedule), rows(followed));
        for (&(unit, start, end), &call) in self.disturbances.maintenance.iter().zip(&self.calls) {
            assert!((unit, end - start) == (call.0, call.2) && start >= call.1, "{call:?}");
            assert!(!now.iter().any(|row| row.unit == unit && (call.1..end).contains(&row.start)));
        }
        let checker = Checker {
            tables: &self.tables,
            storage: self.storage,
            disturbances: &self.disturbances,
        };
        let figures =
            ["makespan", "max_lateness", "total_tardiness"].map(|name| schedule.figures[name]);
        assert_eq!(checker.verify(&now), figures);

        let past = |rows: &[Row]| -> Vec<_> {
            let started = rows.iter().filter(|row| row.start < schedule.time);
            started.map(|row| (row.order.clone(), row.unit, row.start)).collect()
        };
        assert_eq!(past(&now), past(&before));
        assert_eq!(schedule.facts().2.len(), past(&now).len());
        for unit in 0..self.tables.stage_of_unit.len() {
            let next_in = |rows: &[Row]| {
                rows.iter().find(|row| row.unit == unit && row.start >= schedule.time).cloned()
            };
            let last = now.iter().rfind(|row| row.unit == unit && row.start < schedule.time);
            let Some((last, next)) =
                last.zip(next_in(&now)).filter(|_| schedule.time > followed.time)
            else {
                continue;
            };
            // Only the changeover that the plant was told to make can have begun.
            if next_in(&before)
                .is_none_or(|planned| checker.product(&planned) != checker.product(&next))
            {
                assert!(
                    checker.uptime(unit, schedule.time, next.start)
                        >= checker.changeover(last, &next)
                );
            }
        }
    }
}

#[tokio::test]
async fn schedules_stay_feasible_and_keep_the_past_whatever_happens() {
    let folder = Folder::new();
    let plants: Vec<_> =
        (0..PLANTS).map(|seed| Tables::random(&mut Random::seed_from_u64(seed))).collect();
    plants.iter().enumerate().for_each(|(seed, tables)| tables.write(&folder, &seed.to_string()));
    let models: String = (0..PLANTS).map(|seed| format!("plant:{seed} ")).collect();
    let random = &mut Random::seed_from_u64(0);
    for storage in STORAGES {
        let server = folder.serve(&format!("{models} --option storage={storage}"));
        for (seed, tables) in plants.iter().cloned().enumerate() {
            let algorithm = ["auto", "ga"][seed % 2].into();
            let request =
                v1::OpenRunRequest { model: seed.to_string(), algorithm, ..opening("shift") };
            let mut production = Production::open(server.grpc(), request).await.unwrap();
            let mut shift =
                Shift { tables, storage, disturbances: Disturbances::default(), calls: Vec::new() };
            for _ in 0..EVENTS {
                let followed = production.schedule.clone();
                let time = followed.time + quarters(random, 1, 5);
                let kind = shift.draw_event(&followed, time, random);
                production.report(&[at(time, kind.clone())]).await.unwrap();
                shift.verify(&production.schedule, &followed);
                if kind == progress() && storage != "no-wait" {
                    assert!(production.schedule.value() <= followed.value(), "{followed:?}");
                }
                production.fetch().await;
                shift.verify(&production.schedule, &followed);
            }
            production.close().await;
        }
    }
}

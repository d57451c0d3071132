//! Invariants that must hold after every event, on random shops with random policies.

use std::fmt::Write;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::*;
use crate::simulators::mrp_kanban::policy::MrpPolicy;
use crate::simulators::mrp_kanban::{Allocation, MrpKanban, Settings};

/// Up to six items with shared components, either control at any level, and any load.
fn random_shop(random: &mut Random) -> (Shop, Vec<Policy>) {
    let mut text =
        "days = 25\nwarm-up-days = 0\ngroups.a.machines = 2\ngroups.b.machines = 3\n".to_owned();
    let (count, mut policies) = (random.random_range(1..7), Vec::new());
    for item in 0..count {
        let is_mrp = random.random();
        policies.push(match is_mrp {
            true => Policy::Mrp(MrpPolicy {
                lead_time: random.random_range(0..4),
                safety_stock: random.random_range(0..30),
                order_period: random.random_range(1..4),
            }),
            false => Policy::Kanban {
                containers: random.random_range(1..5),
                container_size: random.random_range(1..30),
            },
        });
        _ = writeln!(text, "[items.{item}]\ncontrol = '{}'", if is_mrp { "mrp" } else { "kanban" });
        for component in item + 1..count {
            if random.random() {
                _ = writeln!(text, "components.{component} = {}", random.random_range(1..3));
            }
        }
        if item == 0 || random.random() {
            text += "demand = { orders-per-day = 1.5, arrivals = 'poisson', size = { mean = 9, sd = 6 }, \
                     lead-days = { mean = 3, sd = 2 } }\n";
        }
        for _ in 0..random.random_range(1..3) {
            let (group, minutes) =
                (["a", "b"][random.random_range(0..2)], random.random_range(0..30));
            _ = writeln!(
                text,
                "[[items.{item}.routing]]\ngroup = '{group}'\nsetup-minutes = 15\n\
                 part-minutes = {{ mean = {minutes}, sd = {minutes} }}"
            );
        }
    }
    let allocation = Allocation::CHOICES[random.random_range(0..2)].1;
    let settings = Settings { allocation, ..Settings::default() };
    (MrpKanban::parse(&text, Path::new(""), settings).unwrap().shop, policies)
}

/// For each item, the initial stock, the parts made, and the parts that customers have asked for.
struct Ledger {
    initial: Vec<i64>,
    made: Vec<i64>,
    asked_for: Vec<i64>,
}

fn after_every_event(check: impl Fn(&Simulation<'_>, &Ledger, usize)) {
    let mut parts_made = 0;
    for seed in 0..60 {
        let (shop, policies) = random_shop(&mut Random::seed_from_u64(seed));
        let mut simulation = Simulation::new(&shop, &policies, &Run { seed, ..Run::default() });
        let initial: Vec<i64> = simulation.materials.stocks.iter().map(|s| s.on_hand).collect();
        let none = vec![0; initial.len()];
        let mut ledger = Ledger { initial, made: none.clone(), asked_for: none };
        while let Some(event) = simulation.next_before(shop.end()) {
            match event {
                Event::OrderFallsDue(Order { item, parts }) => {
                    ledger.asked_for[item as usize] += i64::from(parts)
                }
                Event::OperationEnds { machine } => {
                    let lot = simulation.machines.lot_on(machine);
                    if lot.step as usize + 1 == shop.items[lot.item as usize].steps.end {
                        ledger.made[lot.item as usize] += lot.parts;
                    }
                }
                _ => {}
            }
            simulation.handle(event);
            (0..shop.items.len()).for_each(|item| check(&simulation, &ledger, item));
        }
        parts_made += ledger.made.iter().sum::<i64>();
    }
    assert!(parts_made > 50_000, "the shops hardly worked: {parts_made}");
}

fn in_process(simulation: &Simulation<'_>, item: usize) -> i64 {
    simulation.machines.lots().filter(|lot| lot.item as usize == item).map(|lot| lot.parts).sum()
}

#[test]
fn material_is_conserved_and_all_of_it_is_charged() {
    after_every_event(|simulation, ledger, item| {
        let (stock, picked) =
            (&simulation.materials.stocks[item], simulation.materials.picked(item));
        let mut built_in = 0;
        for (parent, entry) in simulation.shop.items.iter().enumerate() {
            for component in entry.components.iter().filter(|component| component.item == item) {
                built_in +=
                    component.per_part * (ledger.made[parent] + in_process(simulation, parent));
            }
        }
        let delivered = ledger.asked_for[item] - stock.late.value();
        assert_eq!(
            ledger.initial[item] + ledger.made[item],
            stock.on_hand + picked + built_in + delivered
        );
        assert_eq!(stock.held.value(), stock.on_hand + picked + in_process(simulation, item));
        assert!(stock.on_hand >= 0 && picked >= 0 && stock.late.value() >= 0);
        assert!(stock.on_hand == 0 || stock.claimed == 0, "somebody waits beside stock");
    });
}

#[test]
fn every_kanban_card_is_on_a_container_or_an_order() {
    after_every_event(|simulation, _, item| {
        let stock = &simulation.materials.stocks[item];
        if let Policy::Kanban { containers, container_size } = stock.policy {
            let in_stock = (stock.on_hand + container_size - 1) / container_size;
            assert_eq!(stock.on_order, (containers - in_stock) * container_size);
            assert!(stock.on_hand + in_process(simulation, item) <= containers * container_size);
        }
    });
}

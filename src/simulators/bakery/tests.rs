//! Checks the energy balance against signals that are sampled every 30 seconds.

use super::assembly::SignalPorts;
use super::components::{TICKS_PER_HOUR, ticks};
use super::instance::EXAMPLE;
use super::*;

#[test]
fn energy_balances_over_the_week() {
    // In the second plant, the hall and the freezer lack cooling power, and goods spoil.
    let strained = EXAMPLE
        .replace("to = 26, power = 30", "to = 22, power = 2")
        .replace("to = -30, power = 30", "to = -30, power = 15");
    for (text, spoils) in [(EXAMPLE, false), (&strained, true)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plant.toml");
        std::fs::write(&path, text).unwrap();
        let settings = Settings::take(&mut Options::default()).unwrap();
        let bakery = Bakery::new(Instance::read(Some(&path), &settings).unwrap()).unwrap();
        let (instance, plant) = (&*bakery.instance, &bakery.instance.plant);
        let (plan, ports) =
            (instance.line.decode(&bakery.description.default_solution()), SignalPorts(plant));
        let (result, trace) = trace::record(instance, &plan).unwrap();
        assert_eq!(result.missing_units(instance) > 0, spoils);

        let mut exits = vec![Vec::new(); plant.stations.len()];
        let observe = &mut |time, station: usize, message| {
            exits[station].extend(matches!(message, Message::Goods(_)).then_some(time));
        };
        let readings = curves::sample_signals(instance, &plan, 30, observe).unwrap();
        let readings: Vec<_> = readings.into_iter().map(|(_, signals)| signals).collect();
        let (first, last) = (&readings[0], &readings[readings.len() - 1]);
        let integral = |port: usize| {
            (readings.iter().map(|it| it[port]).sum::<f64>() - (first[port] + last[port]) / 2.0)
                / 120.0
        };

        // What the building and its stations gained, apart from heating and cooling.
        let (mut gained, mut drives, mut oven) = (0.0, 0.0, 0.0);
        for wall in plant.walls.iter().filter(|wall| wall.other.is_none()) {
            gained += wall.conductance * (integral(plant.zones.len()) - integral(wall.zone));
        }
        let mut stored: f64 = (0..)
            .zip(&plant.zones)
            .map(|(at, it)| it.thermal.capacity * (last[at] - first[at]))
            .sum();
        for (index, station) in plant.stations.iter().enumerate() {
            let Some(process) = &station.process else { continue };
            let operations = trace.operations.iter().filter(|it| it.resource == station.name);
            let goods =
                process.heat_per_unit * operations.filter_map(|it| it.quantity).sum::<f64>();
            let (mut running, mut until) = (0, 0);
            for &exit in &exits[index] {
                running += exit + ticks(process.run_on) - until.max(exit - ticks(process.duration));
                until = exit + ticks(process.run_on);
            }
            drives += process.power * running as f64 / TICKS_PER_HOUR as f64;
            gained -= goods;
            if let Some((thermal, conductance)) = process.body {
                let port = ports.station_temperature(index);
                let own = thermal.capacity * (last[port] - first[port]);
                stored += own;
                if station.name == "oven" {
                    oven = own + goods + conductance * (integral(port) - integral(process.zone));
                }
            }
        }
        let [electricity, gas] = result.kwh[..] else { panic!("there are two providers") };
        let (heater, cooler) = (0.9 * gas, 2.5 * (electricity - drives - oven));
        let imbalance = gained + drives + oven + heater - cooler - stored;
        assert!([drives, oven, heater, cooler].iter().all(|&kwh| kwh > 100.0));
        assert!(imbalance.abs() < 1e-5 * (electricity + gas), "{imbalance} kWh");
        assert!(readings.iter().all(|it| (it[3] - 4.0).abs() < 1e-6), "the cold store left 4 °C");
        assert!((last[ports.meter(0)] - electricity).abs() < 1e-9);
    }
}

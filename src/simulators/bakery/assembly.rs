//! Couples the components: a line, a building and an energy system.
//!
//! Signal ports are numbered by zone first. A zone's port carries its temperature in one direction
//! and its heat gain in the other. Then each energy supply has a port for its power demand.

use super::components::body::{self, Body};
use super::components::feeder::Feeder;
use super::components::station::{self, Station};
use super::components::storage::Storage;
use super::components::supply::{self, Converter, Provider};
use super::components::wall::Wall;
use super::components::weather::Weather;
use super::components::{Message, ticks};
use super::instance::Instance;
use super::plant::{ELECTRICITY, Plant, Process, Thermal};
use crate::kernel::hypdevs::{Coupled, Part, Port};

const OWN: Part = Part::OWN;

/// The model's input ports. Its output ports are numbered by station.
pub(super) const RELEASE: Port = 0;
pub(super) const STOCKTAKE: Port = 1;

pub(super) fn expect(station: usize) -> Port {
    2 + station
}

/// The port numbers of the model's output signals.
pub(super) struct SignalPorts<'a>(pub &'a Plant);

impl SignalPorts<'_> {
    /// The lower ports carry the zone temperatures and the outside temperature.
    pub fn station_temperature(&self, station: usize) -> Port {
        self.0.zones.len() + 1 + station
    }

    pub fn meter(&self, provider: usize) -> Port {
        self.station_temperature(self.0.stations.len()) + 2 * provider
    }

    pub fn bill(&self, provider: usize) -> Port {
        self.meter(provider) + 1
    }
}

/// Builds the coupled model. With `reports_goods`, it outputs each unit that leaves a station.
pub(super) fn assemble(instance: &Instance, reports_goods: bool) -> Coupled<Message> {
    let (plant, mut whole) = (&instance.plant, Coupled::new());
    let (line, building) =
        (whole.nest(line(instance, reports_goods)), whole.nest(building(instance)));
    let (energy, ports) = (whole.nest(energy_system(instance)), SignalPorts(plant));
    for port in 0..expect(plant.stations.len()) {
        whole.connect((OWN, port), (line, port));
    }
    for zone in 0..plant.zones.len() {
        whole.wire((building, zone), (line, zone));
        whole.wire((line, zone), (building, zone));
        whole.wire((building, zone), (OWN, zone));
    }
    for supply in 0..plant.supplies() {
        whole.wire((line, demand(plant, supply)), (energy, supply));
        whole.wire((building, demand(plant, supply)), (energy, supply));
    }
    whole.wire((building, temperature_port(plant, 0)), (OWN, plant.zones.len()));
    for station in 0..plant.stations.len() {
        whole.connect((line, station), (OWN, station));
        let signal = ports.station_temperature(station);
        whole.wire((line, temperature_port(plant, station)), (OWN, signal));
    }
    for port in ports.meter(0)..ports.meter(plant.providers.len()) {
        whole.wire((energy, port), (OWN, port));
    }
    whole
}

fn demand(plant: &Plant, supply: usize) -> Port {
    plant.zones.len() + supply
}

/// The port of a temperature that is only recorded, and is no component's input.
fn temperature_port(plant: &Plant, number: usize) -> Port {
    demand(plant, plant.supplies()) + number
}

fn line(instance: &Instance, reports_goods: bool) -> Coupled<Message> {
    let (plant, mut line) = (&instance.plant, Coupled::new());
    let feeder = line
        .add(Feeder::new(instance.line.products.iter().map(|it| ticks(it.cycle_time)).collect()));
    line.connect((OWN, RELEASE), (feeder, 0));
    let mut parts = Vec::new();
    for (index, station) in plant.stations.iter().enumerate() {
        let Some(process) = &station.process else {
            let storage = line.add(Storage::new(instance.line.jobs.len()));
            line.connect((OWN, STOCKTAKE), (storage, 0));
            line.connect((storage, 0), (OWN, index));
            parts.push(storage);
            continue;
        };
        let part = line.nest(process_of(instance, process));
        line.connect((OWN, expect(index)), (part, 0));
        line.wire((OWN, process.zone), (part, process.zone));
        (0..temperature_port(plant, 0)).for_each(|port| line.wire((part, port), (OWN, port)));
        line.wire((part, temperature_port(plant, 0)), (OWN, temperature_port(plant, index)));
        parts.push(part);
    }
    for (product, route) in plant.products.iter().map(|it| &it.route).enumerate() {
        line.connect((feeder, product), (parts[route[0]], 0));
        let (goods, spoiled) = (station::goods(product), station::spoiled(product));
        for (step, pair) in route.windows(2).enumerate() {
            line.connect((parts[pair[0]], goods), (parts[pair[1]], 0));
            line.connect((parts[pair[0]], spoiled), (OWN, pair[0]));
            for &later in route[step + 1..].iter().filter(|&&it| plant.stations[it].has_body()) {
                line.connect((parts[pair[0]], spoiled), (parts[later], 0));
            }
            if reports_goods {
                line.connect((parts[pair[0]], goods), (OWN, pair[0]));
            }
        }
    }
    line
}

/// Couples a station with its thermal body, if it has one.
fn process_of(instance: &Instance, process: &Process) -> Coupled<Message> {
    let (plant, mut all) = (&instance.plant, Coupled::new());
    let (station, zone) = (all.add(Station::new(process)), (OWN, process.zone));
    all.connect((OWN, 0), (station, 0));
    for port in station::goods(0)..station::goods(plant.products.len()) {
        all.connect((station, port), (OWN, port));
    }
    all.wire((station, station::DRIVE), (OWN, demand(plant, ELECTRICITY)));
    all.wire((station, station::DRIVE), zone);
    let Some((thermal, conductance)) = process.body else {
        all.wire((station, station::GOODS_HEAT), zone);
        return all;
    };
    let body = all.add(Body::switched(thermal, instance.initial_temperature(process.zone)));
    all.connect((station, station::SWITCH), (body, 0));
    all.connect((body, 0), (station, 0));
    all.wire((station, station::GOODS_HEAT), (body, 0));
    all.wire((body, body::TEMPERATURE), (OWN, temperature_port(plant, 0)));
    add_wall(&mut all, conductance, (body, 0), Side::Body(zone));
    wire_demands(&mut all, plant, body, &thermal);
    all
}

fn building(instance: &Instance) -> Coupled<Message> {
    let (plant, mut building) = (&instance.plant, Coupled::new());
    let weather = building.add(Weather::new(instance.environment.outside.clone()));
    building.wire((weather, 0), (OWN, temperature_port(plant, 0)));
    let mut bodies = Vec::new();
    for (index, zone) in plant.zones.iter().enumerate() {
        let body = building.add(Body::always_on(zone.thermal, instance.initial_temperature(index)));
        building.wire((OWN, index), (body, 0));
        building.wire((body, body::TEMPERATURE), (OWN, index));
        wire_demands(&mut building, plant, body, &zone.thermal);
        bodies.push((body, 0));
    }
    for wall in &plant.walls {
        let other = wall.other.map_or(Side::Ambient((weather, 0)), |it| Side::Body(bodies[it]));
        add_wall(&mut building, wall.conductance, bodies[wall.zone], other);
    }
    building
}

/// One side of a wall, with the port that carries its temperature.
enum Side {
    /// A body receives heat on the input port with the same number.
    Body((Part, Port)),
    Ambient((Part, Port)),
}

fn add_wall(coupled: &mut Coupled<Message>, conductance: f64, body: (Part, Port), other: Side) {
    let wall = coupled.add(Wall(conductance));
    for (port, side) in [Side::Body(body), other].into_iter().enumerate() {
        let (Side::Body(end) | Side::Ambient(end)) = side;
        coupled.wire(end, (wall, port));
        if matches!(side, Side::Body(_)) {
            coupled.wire((wall, port), end);
        }
    }
}

fn wire_demands(coupled: &mut Coupled<Message>, plant: &Plant, body: Part, thermal: &Thermal) {
    for (control, port) in thermal.controls.iter().zip(body::DEMANDS) {
        if let Some(control) = control {
            coupled.wire((body, port), (OWN, demand(plant, control.supply)));
        }
    }
}

fn energy_system(instance: &Instance) -> Coupled<Message> {
    let (plant, mut system) = (&instance.plant, Coupled::new());
    let (mut supplies, ports) = (Vec::new(), SignalPorts(plant));
    for (index, prices) in instance.environment.prices.iter().enumerate() {
        let provider = system.add(Provider::new(prices.clone()));
        system.wire((provider, supply::METER), (OWN, ports.meter(index)));
        system.wire((provider, supply::BILL), (OWN, ports.bill(index)));
        supplies.push(provider);
    }
    for converter in &plant.converters {
        let part = system.add(Converter(converter.efficiency));
        system.wire((part, 0), (supplies[converter.provider], 0));
        supplies.push(part);
    }
    for (port, supply) in supplies.into_iter().enumerate() {
        system.wire((OWN, port), (supply, 0));
    }
    system
}

//! Checks a plant's file, and builds the plant from it.

use indexmap::IndexMap;

use super::file::{
    ControlEntry, FORMAT_VERSION, Kind, Outside, Penalties, PlantFile, ProductEntry, StationEntry,
    ZoneEntry, within,
};
use super::{
    Control, Converter, Plant, Process, Product, Provider, Station, Tariff, Thermal, Wall, Zone,
};
use crate::input::{InputError, Names, check_limits, find_name, is_same_name, parse_toml};
use crate::model::excerpt;
use crate::simulators::bakery::time::Seconds;

const OUTSIDE: &str = "outside";
const MAINS: &str = "electricity";
const TEMPERATURES: [f64; 2] = [-200.0, 2000.0];
const AMOUNTS: [f64; 2] = [0.0, 1e6];
const HEAT: [f64; 2] = [-1e6, 1e6];
const POSITIVE: [f64; 2] = [1e-6, 1e6];
const MAX_MINUTES: f64 = 7.0 * 24.0 * 60.0;
/// The limit, in hours, bounds the simulation's work, which grows as 1 / time constant.
const MIN_TIME_CONSTANT: f64 = 1.0 / 60.0;

fn required<T>(key: &str, value: Option<T>) -> Result<T, String> {
    value.ok_or_else(|| format!("`{key}` is missing"))
}

fn seconds(key: &str, minutes: f64, least: f64) -> Result<Seconds, String> {
    Ok((within(key, minutes, [least, MAX_MINUTES])? * 60.0).round() as Seconds)
}

/// Checks each entry of a table, and names the entry in the error.
fn check_entries<'a, E, T>(
    noun: &str,
    entries: &'a IndexMap<String, E>,
    mut check: impl FnMut(String, &'a E) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    Names::of(&format!("{noun}s"), entries.keys())?;
    let checked = |(name, entry): (&String, &'a E)| {
        let result = match name.contains(char::is_control) {
            true => Err("a name may not contain control characters".into()),
            false => check(name.clone(), entry),
        };
        result.map_err(|cause| format!("{noun} {}: {cause}", excerpt(name)))
    };
    entries.iter().map(checked).collect()
}

impl Plant {
    pub(in crate::simulators::bakery) fn parse(text: &str) -> Result<Self, InputError> {
        let mut file: PlantFile = parse_toml(text, FORMAT_VERSION)?;
        file.providers.sort_by_key(|name, _| !is_same_name(name, MAINS));
        file.check().map_err(InputError::new)
    }
}

impl PlantFile {
    fn check(&self) -> Result<Plant, String> {
        check_limits(&[
            (self.products.len(), 64, "products"),
            (self.stations.len(), 32, "stations"),
            (self.zones.len(), 16, "zones"),
            (self.providers.len() + self.converters.len(), 16, "providers and converters"),
        ])?;
        find_name("provider", self.providers.keys(), MAINS)?;
        let outside = match &self.outside {
            Outside::ByHour(hours) if hours.len() == 1 => [hours[0]; 24],
            Outside::ByHour(hours) => {
                hours[..].try_into().map_err(|_| "`outside` needs 1 temperature, or 24")?
            }
            Outside::Always(temperature) => [*temperature; 24],
        };
        outside.iter().try_for_each(|&it| within(OUTSIDE, it, TEMPERATURES).map(drop))?;
        let Penalties { missing_unit, late_unit_hour, separation_hour } = self.penalties;
        within("missing-unit", missing_unit, AMOUNTS)?;
        within("late-unit-hour", late_unit_hour, AMOUNTS)?;
        within("separation-hour", separation_hour, AMOUNTS)?;

        let mut walls = Vec::new();
        let plant = Plant {
            name: self.name.as_deref().unwrap_or_default().escape_debug().collect(),
            gap: seconds("gap-minutes", self.gap_minutes, 0.0)?,
            outside,
            penalties: self.penalties,
            providers: check_entries("provider", &self.providers, |name, entry| {
                Ok(Provider { name, tariff: Tariff::new(entry)? })
            })?,
            converters: check_entries("converter", &self.converters, |name, entry| {
                if self.providers.keys().any(|provider| is_same_name(provider, &name)) {
                    return Err("a provider has this name too".into());
                }
                Ok(Converter {
                    provider: find_name("provider", self.providers.keys(), &entry.from)?,
                    efficiency: within("efficiency", entry.efficiency, [0.01, 20.0])?,
                })
            })?,
            zones: check_entries("zone", &self.zones, |name, entry| {
                self.zone(name, entry, &mut walls)
            })?,
            walls,
            stations: check_entries("station", &self.stations, |name, entry| {
                Ok(Station { name, process: self.process(entry)? })
            })?,
            products: check_entries("product", &self.products, |name, entry| {
                self.product(name, entry)
            })?,
        };
        for (index, zone) in plant.zones.iter().enumerate() {
            let walls = plant.walls.iter().filter(|it| it.zone == index || it.other == Some(index));
            let processes =
                plant.stations.iter().flat_map(|it| &it.process).filter(|it| it.zone == index);
            let conductances =
                walls.map(|it| it.conductance).chain(processes.filter_map(|it| Some(it.body?.1)));
            check_time_constant(zone.thermal.capacity, conductances.sum())
                .map_err(|cause| format!("zone {}: {cause}", excerpt(&zone.name)))?;
        }
        Ok(plant)
    }

    fn thermal(
        &self,
        capacity: f64,
        entries: [&Option<ControlEntry>; 2],
    ) -> Result<Thermal, String> {
        let control = |entry: &ControlEntry| {
            let supplies = self.providers.keys().chain(self.converters.keys());
            Ok::<_, String>(Control {
                target: within("to", entry.to, TEMPERATURES)?,
                power: within("power", entry.power, AMOUNTS)?,
                supply: find_name("source", supplies, &entry.from)?,
            })
        };
        let [heating, cooling] = entries.map(|entry| entry.as_ref().map(control).transpose());
        let controls = [heating?, cooling?];
        if matches!(controls, [Some(heating), Some(cooling)] if heating.target > cooling.target) {
            return Err("it would be heated to above what it is cooled to".into());
        }
        Ok(Thermal { capacity: within("heat-capacity", capacity, POSITIVE)?, controls })
    }

    fn zone(&self, name: String, entry: &ZoneEntry, walls: &mut Vec<Wall>) -> Result<Zone, String> {
        if is_same_name(&name, OUTSIDE) {
            return Err("this name is reserved for the outside in `walls`".into());
        }
        let zone = find_name("zone", self.zones.keys(), &name)?;
        for (neighbour, &conductance) in &entry.walls {
            let is_outside = is_same_name(neighbour, OUTSIDE);
            let other = (!is_outside)
                .then(|| find_name("zone", self.zones.keys(), neighbour))
                .transpose()?;
            let is_same_wall = |wall: &Wall| {
                (wall.zone, wall.other) == (zone, other)
                    || (Some(wall.zone), wall.other) == (other, Some(zone))
            };
            if other == Some(zone) || walls.iter().any(is_same_wall) {
                let neighbour = excerpt(neighbour);
                return Err(format!("give the wall to {neighbour} once, in one of its two zones"));
            }
            walls.push(Wall { zone, other, conductance: within("walls", conductance, AMOUNTS)? });
        }
        Ok(Zone {
            name,
            thermal: self.thermal(entry.heat_capacity, [&entry.heating, &entry.cooling])?,
            initial: entry.initial.map(|it| within("initial", it, TEMPERATURES)).transpose()?,
        })
    }

    fn process(&self, entry: &StationEntry) -> Result<Option<Process>, String> {
        if *entry == StationEntry::default() {
            return Ok(None);
        } else if entry.kind == Kind::Storage {
            return Err("a storage has only its `kind`".into());
        }
        let needed = |key, minutes| seconds(key, required(key, minutes)?, 0.01);
        let optional =
            |key, minutes: Option<f64>| minutes.map(|it| seconds(key, it, 0.0)).transpose();
        let duration = needed("minutes", entry.minutes)?;
        let interval = match (entry.kind, entry.interval_minutes) {
            (Kind::Machine, None) => duration,
            (Kind::Machine, _) => {
                let cause = "a machine takes one unit at a time, and has no `interval-minutes`";
                return Err(cause.into());
            }
            (_, minutes) => needed("interval-minutes", minutes)?,
        };
        Ok(Some(Process {
            zone: find_name("zone", self.zones.keys(), required("zone", entry.zone.as_ref())?)?,
            duration,
            interval,
            run_on: optional("run-on-minutes", entry.run_on_minutes)?.unwrap_or(0),
            max_wait: optional("max-wait-minutes", entry.max_wait_minutes)?,
            power: within("power", entry.power.unwrap_or(0.0), AMOUNTS)?,
            heat_per_unit: within("heat-per-unit", entry.heat_per_unit.unwrap_or(0.0), HEAT)?,
            body: self.body(entry)?,
            setup: optional("setup-minutes", entry.setup_minutes)?,
        }))
    }

    fn body(&self, entry: &StationEntry) -> Result<Option<(Thermal, f64)>, String> {
        match (&entry.heating, &entry.cooling) {
            (Some(_), Some(_)) => Err("a station has `heating` or `cooling`, not both".into()),
            (None, None) => match entry.heat_capacity.or(entry.conductance).or(entry.setup_minutes) {
                Some(_) => Err("`heat-capacity`, `conductance` and `setup-minutes` need `heating` or `cooling`".into()),
                None => Ok(None),
            },
            (heating, cooling) => {
                let thermal = self.thermal(required("heat-capacity", entry.heat_capacity)?, [heating, cooling])?;
                let conductance = within("conductance", required("conductance", entry.conductance)?, POSITIVE)?;
                check_time_constant(thermal.capacity, conductance)?;
                Ok(Some((thermal, conductance)))
            }
        }
    }

    fn product(&self, name: String, entry: &ProductEntry) -> Result<Product, String> {
        let mut route = Vec::new();
        for station in &entry.route {
            let index = find_name("station", self.stations.keys(), station)?;
            if route.contains(&index) {
                return Err(format!("its route passes {} twice", excerpt(station)));
            }
            route.push(index);
        }
        let first_storage = route.iter().position(|&it| self.stations[it].kind == Kind::Storage);
        if first_storage.is_none_or(|step| step == 0 || step + 1 < route.len()) {
            let cause = "a route is one or more machines and conveyors, and then one storage";
            return Err(cause.into());
        }
        let storage_cost = within("storage-cost", entry.storage_cost, AMOUNTS)?;
        Ok(Product { name, route, storage_cost })
    }
}

fn check_time_constant(capacity: f64, conductance: f64) -> Result<(), String> {
    match capacity < MIN_TIME_CONSTANT * conductance {
        true => Err(format!(
            "its heat capacity of {capacity} kWh/K over its conductance of {conductance} kW/K \
             is under the limit of one minute"
        )),
        false => Ok(()),
    }
}

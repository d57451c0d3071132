//! Temperatures, power and prices over a plan's period.

use super::assembly::SignalPorts;
use super::components::{Message, ticks};
use super::instance::Instance;
use super::plan::Plan;
use super::plant::Plant;
use super::simulation;
use super::time::{Seconds, hours};
use crate::kernel::Ticks;
use crate::kernel::hypdevs::{Port, RunError};
use crate::model::Curve;

const SHORTEST_STEP: Seconds = 600;
const MAX_STEPS: Seconds = 1008;

/// Simulates a plan, and samples the signals at the start, after each step and at the end.
pub(super) fn sample_signals(
    instance: &Instance,
    plan: &Plan,
    step: Seconds,
    observe: &mut impl FnMut(Ticks, Port, Message),
) -> Result<Vec<(Seconds, Vec<f64>)>, RunError> {
    let (line, mut simulator) = (&instance.line, simulation::simulator(instance, true));
    let mut inputs =
        simulation::inputs(instance, plan, &line.releases(plan)).into_iter().peekable();
    let mut readings = Vec::new();
    for time in (0..line.horizon).step_by(step as usize).chain([line.horizon]) {
        while let Some((at, port, message)) = inputs.next_if(|input| input.0 <= ticks(time)) {
            simulator.advance(at, observe)?;
            simulator.send(port, message);
        }
        simulator.advance(ticks(time), observe)?;
        readings.push((time, simulator.signals()?));
    }
    Ok(readings)
}

pub(super) fn record(instance: &Instance, plan: &Plan) -> Result<Vec<Curve>, RunError> {
    let Plant { stations, zones, providers, .. } = &instance.plant;
    let (ports, step) = (SignalPorts(&instance.plant), instance.line.horizon / MAX_STEPS);
    let readings = sample_signals(instance, plan, step.max(SHORTEST_STEP), &mut |_, _, _| ())?;
    let signal =
        |port: Port| readings.iter().map(|(time, all)| (hours(*time), all[port])).collect();

    let mut curves = Vec::new();
    for (index, station) in stations.iter().enumerate().filter(|it| it.1.has_body()) {
        let points = signal(ports.station_temperature(index));
        curves.push(Curve::new("Temperature of stations (°C)", &station.name, points));
    }
    for (port, name) in zones.iter().map(|zone| &*zone.name).chain(["outside"]).enumerate() {
        curves.push(Curve::new("Temperature of rooms (°C)", name, signal(port)));
    }
    for (index, provider) in providers.iter().enumerate() {
        let meter = ports.meter(index);
        let mean = |[(start, before), (end, after)]: &[(Seconds, Vec<f64>); 2]| {
            (*end, (after[meter] - before[meter]) / hours(end - start))
        };
        let power = readings.array_windows().map(mean);
        curves.push(stepped_curve("Power (kW)", &provider.name, power));
    }
    for (provider, prices) in providers.iter().zip(&instance.environment.prices) {
        let prices = prices.iter().map(|&(end, price)| (end, 1000.0 * price));
        curves.push(stepped_curve("Price (EUR/MWh)", &provider.name, prices));
    }
    Ok(curves)
}

/// Builds a stepped curve from the end time and the value of each step.
fn stepped_curve(chart: &str, name: &str, values: impl Iterator<Item = (Seconds, f64)>) -> Curve {
    let mut start = 0;
    let mut points: Vec<_> =
        values.map(|(end, value)| (hours(std::mem::replace(&mut start, end)), value)).collect();
    points.extend(points.last().map(|last| (hours(start), last.1)));
    Curve::stepped(chart, name, points)
}

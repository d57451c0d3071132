//! An axis of a chart: its range, its ticks and their labels.

use std::ops::RangeInclusive;

use maud::{Markup, html};

use super::geometry::{ZOOMS, x_percent};
use crate::model::Mark;
use crate::report::numbers::{readable, with_decimals};

/// About this many ticks are in view at any zoom.
const TICKS: f64 = 10.0;

#[derive(Clone, Default)]
pub(crate) struct Axis {
    pub title: String,
    min: f64,
    max: f64,
    is_logarithmic: bool,
    /// Whether the axis counts something, so that its ticks must be whole numbers.
    pub(super) is_whole: bool,
    /// If there are days, they label the ticks instead of numbers.
    days: Vec<Mark>,
    unit: String,
}

/// Returns the range of the finite values.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> RangeInclusive<f64> {
    // Any two values within this limit have a finite difference.
    const LIMIT: f64 = 1e300;
    let finite = values.into_iter().filter(|x| x.is_finite()).map(|x| x.clamp(-LIMIT, LIMIT));
    let (min, max) = finite.fold((LIMIT, -LIMIT), |(min, max), x| (min.min(x), max.max(x)));
    if min <= max { min..=max } else { 0.0..=0.0 }
}

/// 1, 2 or 5 times a power of ten, and no less than `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|it| it * power >= least * 0.999).unwrap_or(10.0) * power
}

fn clock(hours: f64) -> String {
    let minutes = (hours * 60.0).round() as u32;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

impl Axis {
    pub(super) fn new(title: impl Into<String>, range: RangeInclusive<f64>) -> Self {
        let (mut min, mut max) = range.into_inner();
        let size = min.abs().max(max.abs());
        if max - min <= size * 1e-9 || size < 1e-290 {
            let half = if size < 1e-290 { 1.0 } else { size / 20.0 };
            (min, max) = (if min == 0.0 { 0.0 } else { min - half }, max + half);
        }
        let title = title.into();
        Self { unit: title.clone(), title, min, max, ..Self::default() }
    }

    pub(super) fn of_time(range: RangeInclusive<f64>, unit: &str, days: &[Mark]) -> Self {
        let title = if unit.is_empty() { "time" } else { unit };
        let axis = Self::new(if days.len() > 1 { "" } else { title }, range);
        Self { days: days.into(), unit: unit.into(), ..axis }
    }

    /// Adds a margin at each end that is not zero.
    pub(super) fn padded(self) -> Self {
        let room = 0.04 * (self.max - self.min);
        let [min, max] = [(self.min, -room), (self.max, room)]
            .map(|(x, room)| if x == 0.0 { x } else { x + room });
        Self { min, max, ..self }
    }

    /// Switches to a logarithmic scale if the axis spans more than a factor of 100.
    pub(super) fn logarithmic_if_wide(self) -> Self {
        if !(self.min > 0.0 && self.max > 100.0 * self.min) {
            return self;
        }
        let title = format!("{}, on a logarithmic scale", self.title);
        Self { title, is_logarithmic: true, ..self }
    }

    /// Maps a value to its position, from 0 at the axis's start to 1 at its end.
    pub(super) fn fraction(&self, x: f64) -> f64 {
        let scale = |x: f64| if self.is_logarithmic { x.ln() } else { x };
        let fraction = (scale(x) - scale(self.min)) / (scale(self.max) - scale(self.min));
        if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) }
    }

    pub(super) fn value_at(&self, fraction: f64) -> f64 {
        match self.is_logarithmic {
            true => self.min * (self.max / self.min).powf(fraction),
            false => self.min + fraction * (self.max - self.min),
        }
    }

    pub(super) fn contains(&self, x: f64) -> bool {
        (self.min..=self.max).contains(&x)
    }

    /// Formats a value, as a day and a time of day if the axis has days.
    pub(super) fn describe(&self, x: f64) -> String {
        let day = self.days.partition_point(|day| day.time <= x).checked_sub(1);
        match day.map(|at| &self.days[at]) {
            Some(day) if self.unit == "hours" && x - day.time < 25.0 => {
                format!("{} {}", day.name, clock(x - day.time))
            }
            Some(day) => format!("{} ({})", self.amount(x), day.name),
            None if self.is_logarithmic && x >= 100.0 => self.amount(x.round()),
            None => self.amount(x),
        }
    }

    /// Formats a value with the axis's unit.
    pub(super) fn amount(&self, x: f64) -> String {
        format!("{} {}", readable(x), self.unit).trim_end().into()
    }

    /// At most about `count` values, each with its label.
    pub(super) fn ticks(&self, count: f64) -> Vec<(f64, String)> {
        let least = (self.max - self.min) / count;
        let mut ticks = match &self.days[..] {
            _ if self.is_logarithmic => self.powers(),
            [first, second, ..] if second.time > first.time => {
                self.day_ticks(second.time - first.time, least)
            }
            _ => {
                let step = round_step(least).max(if self.is_whole { 1.0 } else { 0.0 });
                let (first, decimals) = ((self.min / step).ceil(), (-step.log10()).ceil().max(0.0));
                let values = (0..=count as u32 + 1).map(|it| (first + f64::from(it)) * step);
                let size = self.min.abs().max(self.max.abs());
                let digits = (size.log10().floor() - step.log10().floor()).max(0.0) as usize;
                let label = |x: f64| match size >= 1e12 || decimals > 8.0 {
                    true if x == 0.0 => "0".into(),
                    true => format!("{x:.digits$e}"),
                    false => with_decimals(x, decimals as usize),
                };
                values.map(|x| (x, label(x))).collect()
            }
        };
        ticks.retain(|tick| self.contains(tick.0));
        ticks
    }

    fn powers(&self) -> Vec<(f64, String)> {
        let powers = self.min.log10().floor() as i32..=self.max.log10().ceil() as i32;
        let factors = if powers.clone().count() > 6 { &[1.0][..] } else { &[1.0, 3.0] };
        let tick = |power: i32, factor: f64| {
            let x = factor * 10_f64.powi(power);
            (x, with_decimals(x, (-power).max(0) as usize))
        };
        powers.flat_map(|power| factors.iter().map(move |&factor| tick(power, factor))).collect()
    }

    /// Puts a tick on every nth day, or on every day and its parts, at least `least` apart.
    fn day_ticks(&self, day: f64, least: f64) -> Vec<(f64, String)> {
        const STRIDES: [usize; 7] = [1, 2, 7, 14, 28, 56, 112];
        let stride = STRIDES.into_iter().find(|&it| it as f64 * day >= least);
        let stride = stride.unwrap_or_else(|| (least / day).ceil() as usize).max(1);
        let parts = [96, 48, 24, 12, 8, 4, 2].into_iter().find(|&it| day / f64::from(it) >= least);
        let (parts, mut ticks) = (parts.unwrap_or(1), Vec::new());
        let is_in_view = |mark: &&Mark| mark.time <= self.max && mark.time + day >= self.min;
        for Mark { name, time } in self.days.iter().step_by(stride).filter(is_in_view) {
            ticks.push((*time, name.clone()));
            for offset in (1..parts).map(|part| day * f64::from(part) / f64::from(parts)) {
                let label = match (&*self.unit, day) {
                    ("hours", 24.0) => clock(offset),
                    _ => format!("+{} {:.3}", readable(offset), self.unit),
                };
                ticks.push((time + offset, label));
            }
        }
        ticks
    }

    /// Grid lines across a plot of this height, and the labels below it.
    pub(super) fn draw(&self, height: f64, is_zoomable: bool) -> Markup {
        let zooms = &ZOOMS[..if is_zoomable { ZOOMS.len() } else { 1 }];
        html! {
            @for &zoom in zooms {
                g class={ "ticks at" (zoom) } {
                    @for (value, label) in self.ticks(TICKS * f64::from(zoom)) {
                        @let fraction = self.fraction(value);
                        @let edge = 0.035 / f64::from(zoom);
                        line x1=(x_percent(fraction)) x2=(x_percent(fraction)) y2=(height + 4.0) {}
                        text.first[fraction < edge].last[fraction > 1.0 - edge] x=(x_percent(fraction)) y=(height + 16.0) { (label) }
                    }
                }
            }
            line.base x2="100%" y1=(height) y2=(height) {}
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_values_get_a_few_ticks_in_order(a in prop::num::f64::ANY, b in prop::num::f64::ANY) {
            let axis = Axis::new("", extent([a, b])).padded();
            let fractions: Vec<f64> = axis.ticks(10.0).iter().map(|tick| axis.fraction(tick.0)).collect();
            prop_assert!((3..=12).contains(&fractions.len()), "{:?}", fractions);
            prop_assert!(fractions.is_sorted_by(|a, b| a < b));
            prop_assert!(axis.ticks(10.0).array_windows().all(|[a, b]| a.1 != b.1));
        }
    }

    #[test]
    fn days_are_thinned_out_or_divided() {
        let days = Mark::days(14, |day| Mark::new(format!("d{day}"), 24.0 * day as f64));
        let labels = |end: f64| {
            let ticks = Axis::of_time(0.0..=end, "hours", &days).ticks(4.0);
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(336.0), "d0 d7 d14");
        assert_eq!(labels(24.0), "d0 06:00 12:00 18:00 d1");
    }
}

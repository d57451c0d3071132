//! One operation of a Gantt chart, and its tooltip.

use std::fmt::Write as _;
use std::ops::Range;

use maud::{Markup, html};

use crate::model::{Operation, Reason};
use crate::report::chart::Axis;
use crate::report::chart::geometry::{pixels, x_percent, zoom_to_fit};
use crate::report::readable;

/// A thinner bar has no room for text.
const MIN_LABELLED_HEIGHT: f64 = 11.0;

pub(super) struct Bar<'a> {
    pub operation: &'a Operation,
    pub axis: &'a Axis,
    pub top: f64,
    pub height: f64,
    pub colour: usize,
    /// Bars with the same job are highlighted together.
    pub job: usize,
    pub label: &'a str,
    pub critical: Option<Reason>,
    pub shows_changeovers: bool,
}

/// A period as a rectangle.
pub(super) fn period_rect(
    axis: &Axis,
    period: &Range<f64>,
    class: Option<&str>,
    top: f64,
    height: f64,
) -> Markup {
    let (start, end) = (axis.fraction(period.start), axis.fraction(period.end));
    html! { rect class=[class] x=(x_percent(start)) width=(x_percent((end - start).max(0.0))) y=(pixels(top)) height=(pixels(height)) {} }
}

/// Centres text in a period, and shows it from the first zoom at which it fits.
pub(super) fn caption(axis: &Axis, period: &Range<f64>, text: &str, middle: f64) -> Markup {
    let (start, end) = (axis.fraction(period.start), axis.fraction(period.end));
    html! {
        @if let Some(zoom) = zoom_to_fit(end - start, text) {
            text class={ "from" (zoom) } x=(x_percent((start + end) / 2.0)) y=(pixels(middle)) { (text) }
        }
    }
}

impl Operation {
    /// A set-up may have a row of its own in a schedule.
    pub(super) fn is_only_changeover(&self) -> bool {
        self.changeovers.first() == Some(&(self.start..self.end))
    }
}

fn explain(reason: Reason) -> &'static str {
    match reason {
        Reason::Start => ", which begins here",
        Reason::Job => ", after its job's previous step",
        Reason::Resource => ", after waiting for its resource",
        Reason::Changeover => ", after a changeover",
        Reason::Blocking => ", after a job that could not move on",
        Reason::NoWait => ", put off so that its job never waits",
        Reason::Tank => ", after a lot that found no tank",
        Reason::Staff => ", after waiting for people",
        Reason::Shift => ", after waiting for a shift",
        Reason::Material => ", after waiting for material",
        Reason::Deadlock => ", moved up to end a deadlock",
        Reason::Release => ", which begins with its job's release",
        Reason::Downtime => ", which begins after its resource was down",
        Reason::Other => "",
    }
}

impl Bar<'_> {
    /// The periods between its pauses.
    fn work(&self) -> Vec<Range<f64>> {
        let Operation { start, end, pauses, .. } = self.operation;
        let starts = [*start].into_iter().chain(pauses.iter().map(|pause| pause.end));
        let ends = pauses.iter().map(|pause| pause.start).chain([*end]);
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }

    fn tooltip(&self) -> String {
        let (it, axis) = (self.operation, self.axis);
        let named = |number: &str, name: &str| format!("{number} {name}").trim_end().to_owned();
        let length =
            |periods: &[Range<f64>]| periods.iter().map(|it| it.end - it.start).sum::<f64>();
        let mut text =
            format!("{}, step {}", named(&it.job, &it.job_name), named(&it.step, &it.step_name));
        if !it.resource.is_empty() {
            _ = write!(text, "\non {}", it.resource);
        }
        let (start, end) = (axis.describe(it.start), axis.describe(it.end));
        _ = write!(text, "\n{start} to {end}, taking {}", axis.amount(length(&self.work())));
        it.quantity
            .iter()
            .for_each(|quantity| _ = write!(text, "\nquantity {}", readable(*quantity)));
        let changeover = if it.is_only_changeover() { 0.0 } else { length(&it.changeovers) };
        for (what, time) in [
            ("changeover before it", changeover),
            ("paused", length(&it.pauses)),
            ("waits there afterwards", it.released - it.end),
        ] {
            if time > 0.0 {
                _ = write!(text, "\n{what}: {}", axis.amount(time));
            }
        }
        self.critical
            .iter()
            .for_each(|&why| _ = write!(text, "\non the critical path{}", explain(why)));
        text
    }

    pub fn draw(&self) -> Markup {
        let Self { operation, axis, top, height, .. } = *self;
        let work = if operation.is_only_changeover() { Vec::new() } else { self.work() };
        let longest = work.iter().max_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start)));
        let held = operation.pauses.iter().cloned().chain([operation.end..operation.released]);
        let critical = if self.critical.is_some() { " critical" } else { "" };
        html! {
            g class={ "op c" (self.colour) (critical) } data-job=(self.job) {
                title { (self.tooltip()) }
                @for period in operation.changeovers.iter().filter(|_| self.shows_changeovers) {
                    (period_rect(axis, period, Some("changeover"), top, height))
                }
                @for period in held.filter(|period| period.end > period.start) {
                    (period_rect(axis, &period, Some("held"), top + height / 3.0, height / 3.0))
                }
                @for period in &work { (period_rect(axis, period, None, top, height)) }
                @if let Some(period) = longest.filter(|_| height >= MIN_LABELLED_HEIGHT) {
                    (caption(axis, period, self.label, top + height / 2.0))
                }
            }
        }
    }
}

//! A schedule as bars, in rows of resources or of jobs.

mod bars;
mod rows;

use std::collections::HashMap;
use std::sync::Arc;

use bars::{Bar, caption, period_rect};
use indexmap::{IndexMap, IndexSet};
use maud::{Markup, html};
use rows::Row;

use super::axis::extent;
use super::geometry::{PLOT_WIDTH, ZOOMS, pixels, x_percent};
use super::{Axis, Chart, Frame, has_long_label, legend_entry};
use crate::model::{Mark, Operation, Trace};

/// Only this many of the earliest operations are drawn.
const MAX_OPERATIONS: usize = 10_000;
const MAX_DOWNTIME: usize = 5000;
/// The style sheet has this many colours for bars.
const COLOURS: usize = 12;
/// A chart starts at a zoom where its median bar has this many pixels.
const MIN_BAR_WIDTH: f64 = 2.5;
const DUE_ROW_HEIGHT: f64 = 18.0;

#[derive(Clone)]
pub(crate) struct Gantt {
    trace: Arc<Trace>,
    /// Charts that are to be compared share the axis and the colours.
    axis: Axis,
    colours: Arc<HashMap<String, usize>>,
    by_job: bool,
    /// Times to draw a line at, such as the present.
    pub markers: Vec<Mark>,
}

/// What gives an operation its colour in rows of resources.
fn family(operation: &Operation) -> &str {
    if operation.family.is_empty() { &operation.job } else { &operation.family }
}

/// Returns the bytes of the leading words that all names share, if they are worth cutting off.
fn common_prefix_len<'a>(mut names: impl Iterator<Item = &'a str> + Clone) -> usize {
    const WORTH_CUTTING: usize = 6;
    let first = names.next().unwrap_or_default();
    let ends = first.match_indices([' ', '-', '_', '/']).map(|(at, _)| at + 1).take(32);
    let is_shared = |&end: &usize| {
        end < first.len() && names.clone().all(|it| it.len() > end && it.starts_with(&first[..end]))
    };
    ends.take_while(is_shared).last().filter(|&end| end >= WORTH_CUTTING).unwrap_or(0)
}

impl Gantt {
    pub fn of(trace: &Arc<Trace>) -> Self {
        let [gantt] = Self::comparable([trace.clone()]);
        gantt
    }

    /// Creates charts that share their axis and their jobs' colours.
    pub fn comparable<const N: usize>(traces: [Arc<Trace>; N]) -> [Self; N] {
        let operations = || traces.iter().flat_map(|trace| &trace.operations);
        let curves = traces.iter().flat_map(|trace| &trace.curves);
        let ends = curves.filter_map(|curve| Some(curve.points.last()?.0));
        let busy =
            extent(operations().flat_map(|it| [it.start, it.released]).chain(ends).chain([0.0]));
        // A due date far beyond the schedule would squeeze it into a corner.
        let due = traces.iter().flat_map(|trace| &trace.due_dates).map(|it| it.time);
        let near =
            due.filter(|time| (0.0..=1.5 * busy.end()).contains(time)).map(|time| 1.01 * time);
        let range = extent(near.chain([*busy.start(), *busy.end()]));
        let axis = Axis::of_time(range, &traces[0].time_unit, &traces[0].days);

        // Where colours have to repeat, those of jobs that follow each other should differ.
        let mut by_start: Vec<_> = traces[0].operations.iter().collect();
        by_start.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut families: IndexSet<_> =
            by_start.into_iter().chain(operations()).map(family).collect();
        if families.len() <= COLOURS {
            families.sort_by_key(|name| (name.len(), *name));
        }
        let colours =
            Arc::new(families.into_iter().map(String::from).zip(0..).collect::<HashMap<_, _>>());
        traces.map(|trace| Self {
            by_job: trace.shares_resources,
            trace,
            axis: axis.clone(),
            colours: colours.clone(),
            markers: Vec::new(),
        })
    }

    pub fn by_job(self) -> Self {
        Self { by_job: true, ..self }
    }

    pub fn axis(&self) -> Axis {
        self.axis.clone()
    }

    /// Returns the operations that take time, in the order of their starts.
    fn shown(&self) -> Vec<usize> {
        let operations = &self.trace.operations;
        let mut shown: Vec<usize> = (0..operations.len()).collect();
        shown.retain(|&at| operations[at].released.max(operations[at].end) > operations[at].start);
        shown.sort_by(|&a, &b| operations[a].start.total_cmp(&operations[b].start));
        shown
    }

    fn initial_zoom(&self, shown: &[usize]) -> u32 {
        let width = |it: &Operation| self.axis.fraction(it.end) - self.axis.fraction(it.start);
        let mut widths: Vec<f64> =
            shown.iter().map(|&at| width(&self.trace.operations[at])).collect();
        widths.sort_by(f64::total_cmp);
        // A sparse schedule starts unzoomed, so that it lines up with the curves below it.
        let is_crowded = shown.len() > 1000;
        let median = widths
            .get(widths.len() / 2)
            .filter(|_| is_crowded)
            .map_or(PLOT_WIDTH, |it| it * PLOT_WIDTH);
        ZOOMS
            .into_iter()
            .find(|&zoom| median * f64::from(zoom) >= MIN_BAR_WIDTH)
            .unwrap_or(ZOOMS[3])
    }

    fn draw_operations(&self, rows: &IndexMap<&str, Row>, jobs: &mut IndexSet<String>) -> Markup {
        let trace = &*self.trace;
        let reasons: HashMap<_, _> =
            trace.critical_path.iter().map(|it| (it.operation, it.reason)).collect();
        let (mut bars, prefix) =
            (Vec::new(), common_prefix_len(trace.operations.iter().map(family)));
        for (row, &(at, lane)) in
            rows.values().flat_map(|row| row.operations.iter().map(move |it| (row, it)))
        {
            let (operation, (top, height)) = (&trace.operations[at], row.bar(lane));
            let label = match self.by_job {
                true if !operation.step_name.is_empty() => &operation.step_name,
                true if trace.shares_resources => &operation.step,
                true => &operation.resource,
                false => &family(operation)[prefix..],
            };
            bars.push(Bar {
                operation,
                axis: &self.axis,
                top,
                height,
                colour: self.colours[family(operation)] % COLOURS,
                job: jobs.insert_full(operation.job.clone()).0,
                label,
                critical: reasons.get(&at).copied(),
                shows_changeovers: !self.by_job,
            });
        }
        // Critical bars are drawn last, so that their neighbours do not cover their outlines.
        bars.sort_by_key(|bar| bar.critical.is_some());
        html! { @for bar in bars { (bar.draw()) } }
    }

    fn draw_downtime(&self, rows: &IndexMap<&str, Row>) -> Markup {
        let (axis, downtime) = (&self.axis, self.trace.downtime.iter().filter(|_| !self.by_job));
        let downtime =
            downtime.filter(|it| axis.fraction(it.period.end) > axis.fraction(it.period.start));
        html! {
            @for down in downtime.take(MAX_DOWNTIME) {
                @if let Some(row) = rows.get(&*down.resource) {
                    g.down data-cause=(down.cause) {
                        title { (down.resource) ": " (down.cause) "\n" (axis.describe(down.period.start)) " to " (axis.describe(down.period.end)) }
                        (period_rect(axis, &down.period, None, row.top, row.height))
                        (caption(axis, &down.period, &down.cause, row.middle()))
                    }
                }
            }
        }
    }

    /// Draws the due dates in each job's row, or else in a row of their own at `bottom`.
    fn draw_due_dates(
        &self,
        rows: &IndexMap<&str, Row>,
        bottom: f64,
        jobs: &IndexSet<String>,
    ) -> Markup {
        let (axis, mut ends) = (&self.axis, HashMap::<&str, f64>::new());
        for operation in &self.trace.operations {
            let end = ends.entry(&operation.job).or_insert(operation.end);
            *end = end.max(operation.end);
        }
        let draw = |Mark { name, time }: &Mark| {
            let row = rows.get(&**name).filter(|_| self.by_job);
            let (top, height) =
                row.map_or((bottom + 2.0, DUE_ROW_HEIGHT - 4.0), |row| (row.top, row.height));
            let (end, x) = (*ends.get(&**name)?, x_percent(axis.fraction(*time)));
            let verdict = if end > *time { "late" } else { "early" };
            let under = pixels(top + height - 1.0);
            (row.is_some() || !self.by_job).then(|| html! {
                g.due.late[end > *time].beyond[!axis.contains(*time)] data-job=[jobs.get_index_of(name)] {
                    title { (name) " is due at " (axis.describe(*time)) "\nand ends " (axis.amount((end - time).abs())) " " (verdict) }
                    @if row.is_some() && end > *time { line x1=(x) x2=(x_percent(axis.fraction(end))) y1=(under) y2=(under) {} }
                    line x1=(x) x2=(x) y1=(pixels(top + 1.0)) y2=(under) {}
                    circle cx=(x) cy=(pixels(top + 4.0)) r="3.5" {}
                }
            })
        };
        // Where jobs share a date, a missed one must be on top.
        let mut marks: Vec<_> = self.trace.due_dates.iter().take(MAX_OPERATIONS).collect();
        marks.sort_by_key(|mark| ends.get(&*mark.name).is_some_and(|&end| end > mark.time));
        html! { @for mark in marks.into_iter().filter_map(draw) { (mark) } }
    }

    fn legend(&self, shown: usize, all: usize) -> Markup {
        let (trace, operations) = (&*self.trace, || self.trace.operations.iter());
        let swatch = |group: &str, class: &str, y: u32, name: &str| {
            let bar = html! { rect class=(class) x="1" y=(y) width="20" height=(12 - 2 * y) {} };
            legend_entry(html! { g class=(group) { (bar) } }, name)
        };
        let pin = html! { line x1="11" x2="11" y2="12" {} circle cx="11" cy="4" r="3.5" {} };
        let due = |class: &str, name: &str| legend_entry(html! { g class=(class) { (pin) } }, name);
        let causes: IndexSet<&str> = trace.downtime.iter().map(|it| &*it.cause).collect();
        html! {
            (swatch("op c0", "", 1, "work"))
            @if !self.by_job && operations().any(|it| !it.changeovers.is_empty()) { (swatch("op", "changeover", 1, "changeover or set-up")) }
            @if operations().any(|it| it.released > it.end || !it.pauses.is_empty()) { (swatch("op c0", "held", 4, "paused or blocked")) }
            @for cause in causes.into_iter().take(4).filter(|_| !self.by_job) {
                (legend_entry(html! { g.down data-cause=(cause) { rect width="22" height="12" {} } }, cause))
            }
            @if !trace.due_dates.is_empty() { (due("due", "due date, met")) (due("due late", "missed")) }
            @if trace.due_dates.iter().any(|it| !self.axis.contains(it.time)) { (due("due beyond", "due beyond the chart")) }
            @if !trace.critical_path.is_empty() {
                button.path type="button" title="Show the critical path alone" { (swatch("op c0 critical", "", 1, "critical path")) }
            }
            @if shown < all { span { "the first " (shown) " of " (all) " operations" } }
            @if trace.downtime.len() > MAX_DOWNTIME { span { "the first " (MAX_DOWNTIME) " periods of downtime" } }
            @if let Some(first) = self.markers.first() {
                (legend_entry(html! { g.moment { line x1="11" x2="11" y2="9" {} circle cx="11" cy="9" r="3" {} } }, first.name.split(':').next().unwrap_or_default()))
            }
        }
    }
}

impl Chart for Gantt {
    fn draw(&self) -> Markup {
        let all = self.shown();
        let shown = &all[..all.len().min(MAX_OPERATIONS)];
        let (rows, mut jobs) = (rows::lay_out(&self.trace, shown, self.by_job), IndexSet::new());
        let bottom = rows.values().last().map_or(0.0, |row| row.top + row.height);
        let mut labels: Vec<_> =
            rows.values().map(|row| (row.middle(), row.label.clone())).collect();
        let has_due_row = !self.by_job && !self.trace.due_dates.is_empty();
        labels.extend(has_due_row.then(|| (bottom + DUE_ROW_HEIGHT / 2.0, "due dates".into())));
        let height = bottom + if has_due_row { DUE_ROW_HEIGHT } else { 0.0 };
        let plot = html! {
            @for row in rows.values().step_by(2) { rect.stripe y=(row.top) width="100%" height=(row.height) {} }
            (self.draw_downtime(&rows))
            @for Mark { name, time } in self.markers.iter().filter(|it| self.axis.contains(it.time)) {
                @let x = x_percent(self.axis.fraction(*time));
                g.moment {
                    title { (name) "\nat " (self.axis.describe(*time)) }
                    line x1=(x) x2=(x) y2=(height) {}
                    circle cx=(x) cy=(height) r="4" {}
                }
            }
            g.ops { (self.draw_operations(&rows, &mut jobs)) }
            (self.draw_due_dates(&rows, bottom, &jobs))
        };
        let frame = Frame {
            summary: format!("A Gantt chart of {} operations in {} rows", shown.len(), rows.len()),
            axis: &self.axis,
            height,
            // Other charts keep narrow labels, to line up with the curves below them.
            has_wide_labels: self.by_job && !self.trace.shares_resources && has_long_label(&labels),
            labels,
            plot,
            legend: self.legend(shown.len(), all.len()),
            zoom: Some(self.initial_zoom(shown)),
        };
        frame.draw()
    }
}

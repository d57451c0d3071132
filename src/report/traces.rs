//! The charts of a trace.

use std::sync::Arc;

use indexmap::IndexMap;

use super::chart::Axis;
use super::{Gantt, Line, Plot, Section};
use crate::model::{Curve, Trace};

const MAX_CURVE_CHARTS: usize = 12;
/// More lines than this cannot be told apart in one chart.
const MAX_LINES: usize = 8;
/// Beyond this, a row for each job would be too long to look through.
const MAX_JOB_ROWS: usize = 300;

/// The schedule and the curves, on one axis of time.
pub(crate) fn trace_sections(trace: &Arc<Trace>) -> Vec<Section> {
    let (gantt, mut sections) = (Gantt::of(trace), Vec::new());
    let (axis, mut charts) = (gantt.axis(), IndexMap::<&str, Vec<&Curve>>::new());
    trace.curves.iter().for_each(|curve| charts.entry(&curve.chart).or_default().push(curve));
    let shown = charts.iter().take(MAX_CURVE_CHARTS);
    sections.extend(shown.map(|(title, curves)| curves_section(title, curves, &axis)));
    if let Some(last) = sections.last_mut().filter(|_| charts.len() > MAX_CURVE_CHARTS) {
        last.note = format!("These are the first {MAX_CURVE_CHARTS} of {} charts.", charts.len());
    }
    if !trace.operations.is_empty() {
        sections.insert(0, Section::chart("Schedule", gantt));
    }
    sections
}

/// Charts a row for each job, if jobs have due dates and the schedule has no such rows already.
pub(crate) fn due_dates_section(trace: &Arc<Trace>) -> Option<Section> {
    let is_useful = !trace.shares_resources && (1..=MAX_JOB_ROWS).contains(&trace.due_dates.len());
    is_useful.then(|| Section::chart("Orders and their due dates", Gantt::of(trace).by_job()))
}

fn curves_section(title: &str, curves: &[&Curve], axis: &Axis) -> Section {
    let peak = |curve: &Curve| curve.points.iter().map(|point| point.1.abs()).fold(0.0, f64::max);
    let mut shown = curves.to_vec();
    if shown.len() > MAX_LINES {
        shown.sort_by(|a, b| peak(b).total_cmp(&peak(a)));
        shown.truncate(MAX_LINES);
    }
    let line = |curve: &&Curve| match curve.is_stepped {
        true => Line::steps(&curve.name, curve.points.clone()),
        false => Line::straight(&curve.name, curve.points.clone()),
    };
    let mut plot = Plot::over(axis.clone(), shown.iter().map(line).collect());
    plot.limit = shown.iter().find_map(|curve| curve.limit);
    let section = Section::chart(title, plot);
    match curves.len() {
        ..=MAX_LINES => section,
        all => section.noting(format!("These are the {MAX_LINES} highest of {all}.")),
    }
}

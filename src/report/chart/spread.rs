//! The distribution of samples, with a row for each set: dots for a few, or else a box plot.

use maud::{Markup, html};
use statrs::statistics::{Data, OrderStatistics};

use super::axis::extent;
use super::geometry::x_percent;
use super::{Axis, Chart, Frame, has_long_label, legend_entry};
use crate::report::readable;

const ROW_HEIGHT: f64 = 22.0;
const MAX_DOTS: usize = 24;
const MAX_ROWS: usize = 200;

pub(crate) struct Spread {
    title: String,
    rows: Vec<(String, Vec<f64>)>,
    /// Named values to compare with, drawn across all rows.
    pub references: Vec<(&'static str, f64)>,
}

impl Spread {
    pub fn new(title: impl Into<String>, mut rows: Vec<(String, Vec<f64>)>) -> Self {
        rows.iter_mut().for_each(|(_, samples)| samples.retain(|x| x.is_finite()));
        rows.retain(|(_, samples)| !samples.is_empty());
        Self { title: title.into(), rows, references: Vec::new() }
    }

    fn legend(&self) -> Markup {
        let has = |is_box: bool| self.rows.iter().any(|row| (row.1.len() > MAX_DOTS) == is_box);
        html! {
            @if has(false) { (legend_entry(html! { circle.line.l0 cx="11" cy="6" r="4" {} }, "one result")) }
            @if has(true) {
                (legend_entry(html! { rect.box x="1" y="1" width="20" height="10" {} }, "the middle half"))
                (legend_entry(html! { path.whisker d="M1 6H21" {} }, "90%"))
                (legend_entry(html! { circle.extreme cx="11" cy="6" r="2" {} }, "the extremes"))
            }
            @if self.rows.iter().any(|row| row.1.len() > 1) { (legend_entry(html! { path.mean d="M11 0V12" {} }, "the mean")) }
            @for (position, (name, x)) in (1..).zip(&self.references) {
                @let sample = html! { path class={ "line dashed l" (position) } d="M1 6H21" {} };
                (legend_entry(sample, &format!("{name} {}", readable(*x))))
            }
            @if self.rows.len() > MAX_ROWS { span { "the first " (MAX_ROWS) " of " (self.rows.len()) " rows" } }
        }
    }
}

fn draw_row(axis: &Axis, middle: f64, name: &str, samples: &[f64]) -> Markup {
    let (mut data, at) = (Data::new(samples.to_vec()), |x: f64| x_percent(axis.fraction(x)));
    let [least, low, lower, median, upper, high, most] =
        [0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0].map(|fraction| data.quantile(fraction));
    let mean = samples.iter().sum::<f64>() / samples.len() as f64;
    html! {
        g.sample {
            title {
                (name) "\nmean " (readable(mean)) ", median " (readable(median))
                @if samples.len() > MAX_DOTS { "\n90% from " (readable(low)) " to " (readable(high)) }
                "\nall " (samples.len()) " from " (readable(least)) " to " (readable(most))
            }
            rect.slice y=(middle - ROW_HEIGHT / 2.0) width="100%" height=(ROW_HEIGHT) {}
            @if samples.len() > MAX_DOTS {
                line.whisker x1=(at(low)) x2=(at(high)) y1=(middle) y2=(middle) {}
                rect.box x=(at(lower)) width=(x_percent(axis.fraction(upper) - axis.fraction(lower))) y=(middle - 6.0) height="12" {}
                @for x in [least, most] { circle.extreme cx=(at(x)) cy=(middle) r="2" {} }
            } @else {
                @for &x in samples { circle.line.l0 cx=(at(x)) cy=(middle) r="4" {} }
            }
            @if samples.len() > 1 { line.mean x1=(at(mean)) x2=(at(mean)) y1=(middle - 8.0) y2=(middle + 8.0) {} }
        }
    }
}

impl Chart for Spread {
    fn draw(&self) -> Markup {
        let rows = &self.rows[..self.rows.len().min(MAX_ROWS)];
        let values =
            rows.iter().flat_map(|row| &row.1).chain(self.references.iter().map(|it| &it.1));
        let axis = &Axis::new(&self.title, extent(values.copied())).padded();
        let (height, middle) =
            (ROW_HEIGHT * rows.len() as f64 + 4.0, |row: usize| ROW_HEIGHT * (row as f64 + 0.5));
        let plot = html! {
            @for row in (0..rows.len()).step_by(2) { rect.stripe y=(ROW_HEIGHT * row as f64) width="100%" height=(ROW_HEIGHT) {} }
            @for (position, (_, x)) in (1..).zip(&self.references) {
                @let x = x_percent(axis.fraction(*x));
                line class={ "line dashed l" (position) } x1=(x) x2=(x) y2=(height) {}
            }
            @for (row, (name, samples)) in rows.iter().enumerate() { (draw_row(axis, middle(row), name, samples)) }
        };
        let labels: Vec<_> =
            rows.iter().enumerate().map(|(row, it)| (middle(row), it.0.clone())).collect();
        let frame = Frame {
            summary: format!("The spread of {}", self.title),
            axis,
            height,
            has_wide_labels: has_long_label(&labels),
            labels,
            plot,
            legend: self.legend(),
            zoom: None,
        };
        frame.draw()
    }
}

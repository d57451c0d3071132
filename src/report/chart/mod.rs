//! Charts as inline SVG. Horizontal positions are percentages and vertical ones pixels, so a chart
//! fills any width, and is zoomed by making it wider, without stretching its text.

mod axis;
mod gantt;
mod geometry;
mod plot;
mod spread;

pub(crate) use axis::Axis;
pub(crate) use gantt::Gantt;
use geometry::{ZOOMS, pixels};
use maud::{Markup, html};
pub(crate) use plot::{Line, Plot};
pub(crate) use spread::Spread;

/// The space below the plot, in pixels.
const AXIS_HEIGHT: f64 = 22.0;
const NARROW_LABEL: usize = 20;

pub(crate) trait Chart: Send + Sync {
    fn draw(&self) -> Markup;
}

/// The parts that all charts share: a legend, row labels and an axis around a plot.
struct Frame<'a> {
    /// A description for screen readers.
    summary: String,
    axis: &'a Axis,
    height: f64,
    /// The labels beside the plot, each with its y position.
    labels: Vec<(f64, String)>,
    has_wide_labels: bool,
    plot: Markup,
    legend: Markup,
    /// The initial zoom, if the chart can be zoomed.
    zoom: Option<u32>,
}

impl Frame<'_> {
    fn draw(self) -> Markup {
        let full_height = self.height + AXIS_HEIGHT;
        let longest = if self.has_wide_labels { 44 } else { NARROW_LABEL };
        html! {
            div.chart.wide[self.has_wide_labels] data-zoom=(self.zoom.unwrap_or(1)) {
                div.above {
                    div.legend { (self.legend) }
                    @if self.zoom.is_some() {
                        div.zoom role="group" aria-label="Zoom" {
                            @for zoom in ZOOMS { button type="button" value=(zoom) { (zoom) "×" } }
                        }
                    }
                }
                svg.labels height=(full_height) aria-hidden="true" {
                    @for (y, label) in &self.labels {
                        text x="100%" dx="-8" y=(pixels(*y)) {
                            (shortened(label, longest))
                            @if label.chars().count() > longest { title { (label) } }
                        }
                    }
                }
                div.scroll {
                    svg.plot height=(full_height) role="img" aria-label=(self.summary) {
                        (self.axis.draw(self.height, self.zoom.is_some()))
                        (self.plot)
                    }
                }
                div.unit { (self.axis.title) }
            }
        }
    }
}

fn has_long_label(labels: &[(f64, String)]) -> bool {
    labels.iter().any(|(_, label)| label.chars().count() > NARROW_LABEL)
}

/// Cuts out the middle of a long name, since names often differ only at their ends.
fn shortened(text: &str, longest: usize) -> String {
    let (start, count) = (text.chars().take(longest / 2), text.chars().count());
    match count > longest {
        true => start.chain(['…']).chain(text.chars().skip(count + 1 - longest / 2)).collect(),
        false => text.into(),
    }
}

/// An entry of a legend, with a sample in the chart's own style.
fn legend_entry(sample: Markup, name: &str) -> Markup {
    html! { span { svg width="22" height="12" aria-hidden="true" { (sample) } (name) } }
}

//! Lines, steps and dots.

use std::fmt::Write as _;

use maud::{Markup, html};

use super::axis::extent;
use super::geometry::{pixels, x_percent};
use super::{Axis, Chart, Frame, legend_entry};
use crate::report::readable;

const HEIGHT: f64 = 250.0;
/// Plots over time are lower, since several of them are stacked.
const LOW_HEIGHT: f64 = 120.0;
/// The style sheet has this many colours for lines.
const COLOURS: usize = 8;
/// The plot's width in the coordinates of its paths.
const PATH_WIDTH: f64 = 10_000.0;
/// A plot has this many vertical slices, each with a tooltip of its values.
const SLICES: u32 = 120;

pub(crate) struct Plot {
    x: Axis,
    y_title: String,
    lines: Vec<Line>,
    height: f64,
    /// A capacity, which is drawn as a dashed line.
    pub limit: Option<f64>,
}

pub(crate) struct Line {
    name: String,
    points: Vec<(f64, f64)>,
    shape: Shape,
    /// The colour defaults to the line's position in the plot.
    colour: Option<usize>,
    is_dashed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Straight,
    Steps,
    Dots { radius: u32 },
}

impl Line {
    pub fn straight(name: impl Into<String>, mut points: Vec<(f64, f64)>) -> Self {
        points.retain(|(x, y)| x.is_finite() && y.is_finite());
        Self { name: name.into(), points, shape: Shape::Straight, colour: None, is_dashed: false }
    }

    /// Each value holds until the next.
    pub fn steps(name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { shape: Shape::Steps, ..Self::straight(name, points) }
    }

    pub fn dots(name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { shape: Shape::Dots { radius: 5 }, ..Self::straight(name, points) }
    }

    pub fn emphasized(self) -> Self {
        Self { shape: Shape::Dots { radius: 7 }, ..self }
    }

    /// Extends the last value to `end`.
    pub fn until(mut self, end: f64) -> Self {
        self.points.extend(self.points.last().filter(|it| it.0 < end).map(|it| (end, it.1)));
        self
    }

    pub fn coloured(self, colour: usize) -> Self {
        Self { colour: Some(colour), ..self }
    }

    pub fn dashed(self) -> Self {
        Self { is_dashed: true, ..self }
    }

    fn value_at(&self, x: f64) -> Option<f64> {
        let next = self.points.partition_point(|point| point.0 <= x);
        let ((x0, y0), (x1, y1)) = (self.points[next.checked_sub(1)?], *self.points.get(next)?);
        match self.shape {
            Shape::Straight => Some(y0 + (y1 - y0) * (x - x0) / (x1 - x0)),
            Shape::Steps => Some(y0),
            Shape::Dots { .. } => None,
        }
    }

    fn class(&self, position: usize) -> String {
        let dashes = if self.is_dashed { " dashed" } else { "" };
        format!("line l{}{dashes}", self.colour.unwrap_or(position) % COLOURS)
    }
}

impl Plot {
    pub fn new(x_title: impl Into<String>, y_title: impl Into<String>, lines: Vec<Line>) -> Self {
        let x = Axis::new(x_title, extent(lines.iter().flat_map(|it| &it.points).map(|it| it.0)));
        let has_dots = lines.iter().any(|line| matches!(line.shape, Shape::Dots { .. }));
        let mut x = if has_dots { x.padded() } else { x };
        x.is_whole = lines.iter().flat_map(|it| &it.points).all(|it| it.0.fract() == 0.0);
        Self { x, y_title: y_title.into(), lines, height: HEIGHT, limit: None }
    }

    /// Plots a search's progress. A long search gets a logarithmic axis, as it gains most early on.
    pub fn of_progress(x_title: &str, y_title: &str, lines: Vec<Line>) -> Self {
        let plot = Self::new(x_title, y_title, lines);
        Self { x: plot.x.logarithmic_if_wide(), ..plot }
    }

    pub fn over(time: Axis, lines: Vec<Line>) -> Self {
        Self { x: time, y_title: String::new(), lines, height: LOW_HEIGHT, limit: None }
    }

    pub fn low(self) -> Self {
        Self { height: LOW_HEIGHT, ..self }
    }

    /// A low plot shows amounts, which are misread unless the axis starts from zero.
    fn y_axis(&self) -> Axis {
        let values = self.lines.iter().flat_map(|it| &it.points).map(|it| it.1).chain(self.limit);
        Axis::new("", extent(values.chain((self.height == LOW_HEIGHT).then_some(0.0)))).padded()
    }

    fn path(&self, line: &Line, y_pixel: impl Fn(f64) -> f64) -> String {
        let (mut path, mut last) = (String::new(), None);
        for &(x, y) in &line.points {
            let (x, y) = ((self.x.fraction(x) * PATH_WIDTH).round(), y_pixel(y));
            _ = match last.replace((x, y)) {
                None => write!(path, "M{x} {y}h0"),
                Some(before) if before == (x, y) => Ok(()),
                Some((_, level)) if level == y => write!(path, "H{x}"),
                Some(_) if line.shape == Shape::Steps => write!(path, "H{x}V{y}"),
                Some(_) => write!(path, "L{x} {y}"),
            };
        }
        path
    }

    fn tooltip(&self, slice: u32) -> Option<String> {
        let x = self.x.value_at((f64::from(slice) + 0.5) / f64::from(SLICES));
        let value = |line: &Line| Some(format!("\n{}: {}", line.name, readable(line.value_at(x)?)));
        let values: String = self.lines.iter().filter_map(value).collect();
        (!values.is_empty()).then(|| self.x.describe(x) + &values)
    }

    fn legend(&self) -> Markup {
        let names_lines = self.lines.len() > 1 || (self.y_title.is_empty() && self.limit.is_none());
        html! {
            @if !self.y_title.is_empty() { span.quantity { (self.y_title) } }
            @for (position, line) in self.lines.iter().enumerate().filter(|_| names_lines) {
                @let sample = match line.shape {
                    Shape::Dots { radius } => html! { circle class=(line.class(position)) cx="11" cy="6" r=(radius) {} },
                    _ => html! { path class=(line.class(position)) d="M1 6H21" {} },
                };
                (legend_entry(sample, &line.name))
            }
            @if let Some(limit) = self.limit {
                (legend_entry(html! { path.limit d="M1 6H21" {} }, &format!("capacity {}", readable(limit))))
            }
        }
    }
}

impl Chart for Plot {
    fn draw(&self) -> Markup {
        let (y_axis, height) = (self.y_axis(), self.height);
        let y_pixel = |y: f64| pixels(6.0 + (height - 6.0) * (1.0 - y_axis.fraction(y)));
        let ticks = y_axis.ticks(height / 26.0).into_iter();
        let labels: Vec<_> = ticks.map(|(y, label)| (y_pixel(y), label)).collect();
        let is_filled = self.limit.is_some() && self.lines.len() == 1;
        let plot = html! {
            g.ticks { @for (y, _) in &labels { line x2="100%" y1=(y) y2=(y) {} } }
            @for slice in 0..SLICES {
                @if let Some(tooltip) = self.tooltip(slice) {
                    @let [x, width] = [slice, 1].map(|it| x_percent(f64::from(it) / f64::from(SLICES)));
                    rect.slice x=(x) width=(width) height=(height) { title { (tooltip) } }
                }
            }
            svg.paths height=(height) viewBox={ "0 0 " (PATH_WIDTH) " " (height) } preserveAspectRatio="none" {
                @for (position, line) in self.lines.iter().enumerate() {
                    @if !matches!(line.shape, Shape::Dots { .. }) && !line.points.is_empty() {
                        @let path = self.path(line, y_pixel);
                        @if is_filled { path class={ (line.class(position)) " area" } d={ (path) "V" (y_pixel(0.0)) "H0Z" } {} }
                        path class=(line.class(position)) d=(path) {}
                    }
                }
            }
            @if let Some(y) = self.limit.map(y_pixel) { line.limit x2="100%" y1=(y) y2=(y) {} }
            @for (position, line) in self.lines.iter().enumerate() {
                @if let Shape::Dots { radius } = line.shape {
                    @for &(x, y) in &line.points {
                        circle class=(line.class(position)) cx=(x_percent(self.x.fraction(x))) cy=(y_pixel(y)) r=(radius) {
                            title { (self.x.title) ": " (readable(x)) "\n" (self.y_title) ": " (readable(y)) }
                        }
                    }
                }
            }
        };
        let names: Vec<&str> = self.lines.iter().map(|line| &*line.name).collect();
        let (summary, legend) = (format!("A chart of {}", names.join(", ")), self.legend());
        let axis = &self.x;
        Frame { summary, axis, height, labels, has_wide_labels: false, plot, legend, zoom: None }
            .draw()
    }
}

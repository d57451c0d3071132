/// A figure over time, such as a stock or a temperature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The title of its chart, with the unit. Curves with the same one are drawn together.
    pub chart: String,
    /// The name that distinguishes it from the other curves in that chart.
    pub name: String,
    /// The pairs of time and value, sorted by time.
    pub points: Vec<(f64, f64)>,
    /// Whether a value holds until the next point. If not, points are joined by straight lines.
    pub is_stepped: bool,
    /// An upper limit of the values, such as a capacity.
    pub limit: Option<f64>,
}

impl Curve {
    /// A curve whose points are joined by straight lines.
    pub fn new(chart: impl Into<String>, name: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { chart: chart.into(), name: name.into(), points, is_stepped: false, limit: None }
    }

    /// A curve whose values hold until the next point.
    pub fn stepped(
        chart: impl Into<String>,
        name: impl Into<String>,
        points: Vec<(f64, f64)>,
    ) -> Self {
        Self { is_stepped: true, ..Self::new(chart, name, points) }
    }
}

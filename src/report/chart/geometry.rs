//! Widths, zoom factors and SVG coordinates.

/// The narrowest that a chart's plot usually gets, in pixels. It decides which labels fit.
pub(super) const PLOT_WIDTH: f64 = 860.0;
const CHARACTER_WIDTH: f64 = 6.6;
/// The style sheet has a class for each zoom factor.
pub(super) const ZOOMS: [u32; 4] = [1, 4, 16, 64];

/// Formats a fraction of the plot's width as a percentage.
pub(super) fn x_percent(fraction: f64) -> String {
    format!("{}%", (fraction * 1e6).round() / 1e4)
}

pub(super) fn pixels(y: f64) -> f64 {
    (y * 10.0).round() / 10.0
}

/// The first zoom at which a share of the width holds this text.
pub(super) fn zoom_to_fit(fraction: f64, text: &str) -> Option<u32> {
    let needed = text.chars().count() as f64 * CHARACTER_WIDTH + 4.0;
    ZOOMS.into_iter().find(|&zoom| fraction * PLOT_WIDTH * f64::from(zoom) >= needed)
}

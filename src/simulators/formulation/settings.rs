//! The options of `formulation`.

use crate::input::week;
use crate::kernel::Ticks;
use crate::model::shop::{MAX_LOTS, Parts, WHOLE};
use crate::model::{OptionError, Options, excerpt};

/// The options are serialized for the fingerprint, so the fields must keep their names and order.
#[derive(Clone, Copy, serde::Serialize)]
pub(super) struct Settings {
    pub lots: usize,
    pub smallest_lot: Parts,
    /// The plan's start, as the time since Monday 00:00.
    pub start: Ticks,
    pub lifts_staff: bool,
    pub lifts_tanks: bool,
    pub lifts_changeovers: bool,
}

impl Settings {
    pub fn take(options: &mut Options) -> Result<Self, OptionError> {
        const LIFTS: [&str; 3] = ["staff", "tanks", "changeovers"];
        let lots = options.number("lots", 1, MAX_LOTS)?.unwrap_or(2);
        let smallest_share = options.number("min-share", 0.001, 0.5)?.unwrap_or(0.1);
        let start = options.text("start").map_or(Ok(0), |text| {
            week::time_of_week(&text).ok_or_else(|| {
                OptionError(format!(
                    "`start` must be like Wed or Wed 06:00, but is {}",
                    excerpt(&text)
                ))
            })
        })?;
        let lifted: Vec<String> = options.list("lift").iter().map(|it| it.to_lowercase()).collect();
        if let Some(other) = lifted.iter().find(|name| !LIFTS.contains(&name.as_str())) {
            let (other, known) = (excerpt(other), LIFTS.join(", "));
            return Err(OptionError(format!("`lift` may name {known}, but names {other}")));
        }
        let [lifts_staff, lifts_tanks, lifts_changeovers] =
            LIFTS.map(|name| lifted.iter().any(|lifted| lifted == name));
        let smallest_lot = (smallest_share * f64::from(WHOLE)).round() as Parts;
        Ok(Self { lots, smallest_lot, start, lifts_staff, lifts_tanks, lifts_changeovers })
    }
}

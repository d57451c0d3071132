//! The three ways to start a population after an update, and their mixtures.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::model::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// A member of the last population.
    Full,
    /// A copy of the best schedule's sequence.
    Best,
    Random,
}

const SOURCES: [(&str, Source); 3] =
    [("full", Source::Full), ("best", Source::Best), ("random", Source::Random)];

/// The share of each source. It is written `full`, or `full:0.8,random:0.2`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CarryOver([f64; 3]);

impl CarryOver {
    pub const FULL: Self = Self([1.0, 0.0, 0.0]);
    pub const PURE: [Self; 3] = [Self::FULL, Self([0.0, 1.0, 0.0]), Self([0.0, 0.0, 1.0])];

    /// Returns the source of each member. `offset` is a random number from 0 to 1 that decides the
    /// rounding, so that the shares hold on average even for a population of one.
    pub(super) fn sources(self, size: usize, offset: f64) -> impl Iterator<Item = Source> {
        let [full, best, _] = self.0;
        (0..size).map(move |member| match (member as f64 + offset) / size as f64 {
            point if point < full => Source::Full,
            point if point < full + best => Source::Best,
            _ => Source::Random,
        })
    }
}

impl FromStr for CarryOver {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mistake = || {
            format!(
                "the carry-over must be full, best, random, or a mixture such as \
                 full:0.8,random:0.2, but is {}",
                excerpt(text)
            )
        };
        let mut shares = [0.0; 3];
        for part in text.split(',') {
            let (name, share) = part.split_once([':', '=']).unwrap_or((part, "1"));
            let source =
                SOURCES.iter().position(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
            let share = share.trim().parse().ok().filter(|share: &f64| *share >= 0.0);
            let (source, share) = source.zip(share).ok_or_else(mistake)?;
            shares[source] += share;
        }
        let sum: f64 = shares.iter().sum();
        sum.is_normal().then(|| Self(shares.map(|share| share / sum))).ok_or_else(mistake)
    }
}

impl fmt::Display for CarryOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = SOURCES.iter().zip(self.0).filter(|&(_, share)| share > 0.0);
        let part = |(&(name, _), share): (&(&str, Source), f64)| match share {
            1.0 => name.to_owned(),
            _ => format!("{name}:{share}"),
        };
        f.write_str(&parts.map(part).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mixture_divides_a_population_by_its_shares() {
        let mixture: CarryOver = "Full:2, random:1,best".parse().unwrap();
        assert_eq!(mixture.to_string(), "full:0.5,best:0.25,random:0.25");
        let count = |source| mixture.sources(32, 0.7).filter(|&s| s == source).count();
        assert_eq!(SOURCES.map(|(_, source)| count(source)), [16, 8, 8]);
        let alone = [0.1, 0.6, 0.9].map(|offset| mixture.sources(1, offset).next().unwrap());
        assert_eq!(alone, SOURCES.map(|(_, source)| source));
        for bad in ["", "all", "full:0", "full:-1,best:2", "full:inf", "best:NaN"] {
            assert!(bad.parse::<CarryOver>().is_err(), "{bad}");
        }
    }
}

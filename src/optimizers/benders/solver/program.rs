//! A mixed-integer program, in terms that any solver takes.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};
use std::time::Duration;

/// A sum of variables and a constant.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linear {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

pub(super) struct Column {
    pub max: f64,
    pub is_binary: bool,
}

/// A constraint: the sum of the terms is at most `limit`, or equals it for an equation.
pub(super) struct Row {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
    pub is_equation: bool,
}

/// Minimizes its first variable. No variable is negative.
#[derive(Default)]
pub(crate) struct Program {
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Row>,
    /// The values that a known schedule gives the variables.
    pub start: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The limit on branch-and-bound nodes.
    pub nodes: Option<u64>,
    pub time: Option<Duration>,
}

pub(crate) struct SolveResult {
    /// No solution is below this. It is the dual bound, and never an incumbent's value without a proof.
    pub bound: Option<f64>,
    /// The best solution that was found.
    pub values: Option<Vec<f64>>,
    pub is_optimal: bool,
}

impl Program {
    pub fn real(&mut self, max: f64, start: f64) -> Linear {
        self.variable(Column { max, is_binary: false }, start)
    }

    pub fn binary(&mut self, start: bool) -> Linear {
        self.variable(Column { max: 1.0, is_binary: true }, start.into())
    }

    fn variable(&mut self, column: Column, start: f64) -> Linear {
        self.columns.push(column);
        self.start.push(start);
        Linear { terms: vec![(self.columns.len() - 1, 1.0)], constant: 0.0 }
    }

    pub fn at_most(&mut self, left: impl Into<Linear>, right: impl Into<Linear>) {
        self.row(left.into() - right, false);
    }

    pub fn equal(&mut self, left: impl Into<Linear>, right: impl Into<Linear>) {
        self.row(left.into() - right, true);
    }

    fn row(&mut self, Linear { mut terms, constant }: Linear, is_equation: bool) {
        terms.sort_by_key(|&(column, _)| column);
        let merged = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|term| term.1).sum());
        let terms = terms.chunk_by(|a, b| a.0 == b.0).map(merged);
        let terms: Vec<(usize, f64)> =
            terms.filter(|term: &(_, f64)| term.1.abs() > 1e-12).collect();
        if !terms.is_empty() {
            self.rows.push(Row { terms, limit: -constant, is_equation });
        }
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }

    /// By how much the start breaks the row or bound that it breaks most.
    #[cfg(test)]
    pub fn violation(&self) -> f64 {
        let of_rows = self.rows.iter().map(|row| {
            let excess = Linear { terms: row.terms.clone(), constant: -row.limit }.at(&self.start);
            if row.is_equation { excess.abs() } else { excess }
        });
        let of_bounds = self.columns.iter().zip(&self.start).map(|(it, x)| (x - it.max).max(-x));
        of_rows.chain(of_bounds).fold(0.0, f64::max)
    }
}

impl Linear {
    pub fn at(&self, values: &[f64]) -> f64 {
        self.constant + self.terms.iter().map(|&(column, k)| k * values[column]).sum::<f64>()
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }
}

impl From<f64> for Linear {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<&Linear> for Linear {
    fn from(other: &Linear) -> Self {
        other.clone()
    }
}

impl<T: Into<Linear>> AddAssign<T> for Linear {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
    }
}

impl<T: Into<Linear>> Add<T> for Linear {
    type Output = Linear;

    fn add(mut self, other: T) -> Linear {
        self += other;
        self
    }
}

impl<T: Into<Linear>> Sub<T> for Linear {
    type Output = Linear;

    fn sub(self, other: T) -> Linear {
        self.add(&other.into() * -1.0)
    }
}

impl Mul<f64> for &Linear {
    type Output = Linear;

    fn mul(self, factor: f64) -> Linear {
        let terms = self.terms.iter().map(|&(column, k)| (column, k * factor)).collect();
        Linear { terms, constant: self.constant * factor }
    }
}

impl<T: Into<Linear>> Sum<T> for Linear {
    fn sum<I: Iterator<Item = T>>(items: I) -> Self {
        items.fold(Self::default(), Add::add)
    }
}

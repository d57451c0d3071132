use std::fmt;
use std::ops::Index;
use std::slice;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The value of one variable. A permutation is `Integers`, and a choice is its option's `Text`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
#[allow(missing_docs)]
// A word-sized tag keeps moves aligned, which matters to the cheapest requests.
#[repr(u64)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(String),
    Integers(Vec<i64>),
    Reals(Vec<f64>),
    Booleans(Vec<bool>),
    Texts(Vec<String>),
    Bytes(Vec<u8>),
}

/// One entry of a value, which lets scalars and arrays share their code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Element<'a> {
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Text(&'a str),
}

impl Element<'_> {
    pub fn whole_number(self) -> Option<i64> {
        match self {
            Self::Integer(x) => Some(x),
            Self::Real(x) if x.fract() == 0.0 && x.abs() < i64::MAX as f64 => Some(x as i64),
            _ => None,
        }
    }
}

macro_rules! slice_accessor {
    ($name:ident, $name_mut:ident, $element:ty, $one:ident, $many:ident) => {
        #[doc = concat!("Returns the ", stringify!($name), " in this value.")]
        /// A scalar has one, and a value of another type has none.
        pub fn $name(&self) -> &[$element] {
            match self {
                Self::$one(one) => slice::from_ref(one),
                Self::$many(many) => many,
                _ => &[],
            }
        }

        pub(crate) fn $name_mut(&mut self) -> &mut [$element] {
            match self {
                Self::$one(one) => slice::from_mut(one),
                Self::$many(many) => many,
                _ => &mut [],
            }
        }
    };
}

impl Value {
    slice_accessor!(integers, integers_mut, i64, Integer, Integers);
    slice_accessor!(reals, reals_mut, f64, Real, Reals);
    slice_accessor!(booleans, booleans_mut, bool, Boolean, Booleans);
    slice_accessor!(texts, texts_mut, String, Text, Texts);

    pub(crate) fn len(&self) -> usize {
        self.integers().len() + self.reals().len() + self.booleans().len() + self.texts().len()
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Real(_) | Self::Boolean(_) | Self::Text(_))
    }

    /// Unwraps an array of one entry.
    pub(crate) fn into_scalar(self) -> Self {
        match self {
            _ if self.len() != 1 => self,
            Self::Integers(one) => Self::Integer(one[0]),
            Self::Reals(one) => Self::Real(one[0]),
            Self::Booleans(one) => Self::Boolean(one[0]),
            Self::Texts(mut one) => Self::Text(one.remove(0)),
            scalar => scalar,
        }
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        let integers = self.integers().iter().map(|&x| Element::Integer(x));
        let reals = self.reals().iter().map(|&x| Element::Real(x));
        let booleans = self.booleans().iter().map(|&x| Element::Boolean(x));
        let texts = self.texts().iter().map(|x| Element::Text(x));
        integers.chain(reals).chain(booleans).chain(texts)
    }

    /// The type and size in words, such as "20 integers".
    pub(crate) fn shape(&self) -> String {
        let noun = match self {
            Self::Integer(_) | Self::Integers(_) => "integer",
            Self::Real(_) | Self::Reals(_) => "real",
            Self::Boolean(_) | Self::Booleans(_) => "boolean",
            Self::Text(_) | Self::Texts(_) => "text",
            Self::Bytes(bytes) => return format!("{} raw bytes", bytes.len()),
        };
        counted(self.len(), noun)
    }
}

/// Writes the value as `--set` reads it: entries separated by commas.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Bytes(bytes) = self {
            return bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"));
        }
        self.elements().enumerate().try_for_each(|(index, element)| {
            write!(f, "{}{element}", if index == 0 { "" } else { "," })
        })
    }
}

impl fmt::Display for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(x) => x.fmt(f),
            Self::Real(x) => x.fmt(f),
            Self::Boolean(x) => x.fmt(f),
            Self::Text(x) => x.fmt(f),
        }
    }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Quotes, escapes and shortens untrusted text, so that it is safe to put in a log line.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// A value for each of a model's variables, in their declared order. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Solution {
    values: Arc<[Value]>,
}

impl Solution {
    /// Collects the values, which must be in the variables' declared order.
    pub fn new(values: impl IntoIterator<Item = Value>) -> Self {
        Self { values: values.into_iter().collect() }
    }

    /// The values in the variables' declared order.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Returns a copy to which `change` has been applied.
    pub(crate) fn changed(&self, change: impl FnOnce(&mut [Value])) -> Self {
        let mut values: Arc<[Value]> = self.values.iter().cloned().collect();
        change(Arc::make_mut(&mut values));
        Self { values }
    }
}

impl Index<usize> for Solution {
    type Output = Value;

    fn index(&self, variable: usize) -> &Value {
        &self.values[variable]
    }
}

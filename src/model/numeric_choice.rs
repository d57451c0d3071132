//! A choice among numbers.
//!
//! Inside simeval its options are texts, as those of any choice are, so optimizers and stores need
//! not know of it. They become numbers wherever a value is passed on, and back where one arrives.

use super::{Domain, Element, NumberType, Value, Variable};

impl NumberType {
    /// The text of the option that equals this value. Equal numbers have the same text.
    fn option_text(self, value: Element<'_>) -> Option<String> {
        match (self, value) {
            (_, Element::Text(text)) => {
                let integer = text.trim().parse().ok().map(Element::Integer);
                self.option_text(integer.or_else(|| text.trim().parse().ok().map(Element::Real))?)
            }
            (Self::Integer, number) => number.whole_number().map(|x| x.to_string()),
            (Self::Real, Element::Integer(x)) => self.option_text(Element::Real(x as f64)),
            // Adding zero turns -0 into 0.
            (Self::Real, Element::Real(x)) if x.is_finite() => Some(format!("{:?}", x + 0.0)),
            (Self::Real, _) => None,
        }
    }

    fn parse(self, texts: &[String]) -> Option<Value> {
        fn each<T: std::str::FromStr>(texts: &[String]) -> Option<Vec<T>> {
            texts.iter().map(|text| text.parse().ok()).collect()
        }
        match self {
            Self::Integer => each(texts).map(Value::Integers),
            Self::Real => each(texts).map(Value::Reals),
        }
    }
}

impl Variable {
    /// A choice among the entries of `options`. It is `None` unless they are all finite numbers.
    pub(crate) fn numeric_choice(
        name: &str,
        options: &Value,
        length: Option<usize>,
    ) -> Option<Self> {
        let number_type = match options {
            Value::Integers(_) => NumberType::Integer,
            Value::Reals(_) => NumberType::Real,
            _ => return None,
        };
        let options = options.elements().map(|option| number_type.option_text(option));
        let domain = Domain::Choice { options: options.collect::<Option<_>>()? };
        let variable = Self::with_length(name.into(), domain, length);
        Some(Self { number_type: Some(number_type), ..variable })
    }

    /// The options as an array of numbers, if this is a choice among numbers.
    pub(crate) fn numeric_options(&self) -> Option<Value> {
        let Domain::Choice { options } = &self.domain else { return None };
        self.number_type?.parse(options)
    }

    /// The value as programs, clients and reports get it.
    pub(crate) fn outward(&self, value: &Value) -> Value {
        let numbers = self.number_type.and_then(|it| it.parse(value.texts()));
        numbers.map_or_else(|| value.clone(), |numbers| self.shaped(numbers))
    }

    /// The option that equals this value, if this is a choice among numbers.
    pub(super) fn equal_option(&self, value: Element<'_>) -> Option<String> {
        let Domain::Choice { options } = &self.domain else { return None };
        self.number_type?.option_text(value).filter(|text| options.contains(text))
    }
}

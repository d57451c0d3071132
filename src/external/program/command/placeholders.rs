//! `{name}`, `{name[2]}` and `{name...}` in arguments and templates.
//!
//! Only a variable's name makes a placeholder, so other braces need no escaping. A value is never
//! searched for further placeholders.

use crate::model::{Element, Named, Value};

pub(super) struct PlaceholderFiller<'a> {
    variables: &'a [Named],
    used: Vec<bool>,
    /// Whether text values come freely from a client, rather than from declared options.
    has_free_texts: bool,
}

struct Placeholder {
    /// The placeholder's range in the text, including its braces.
    span: std::ops::Range<usize>,
    variable: usize,
    form: Form,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Joined,
    Entry(usize),
    Spread,
}

impl<'a> PlaceholderFiller<'a> {
    pub fn new(variables: &'a [Named], has_free_texts: bool) -> Self {
        Self { variables, used: vec![false; variables.len()], has_free_texts }
    }

    pub fn has_filled(&self) -> bool {
        self.used.contains(&true)
    }

    pub fn unused(&self) -> impl Iterator<Item = &str> {
        let unused = std::iter::zip(self.variables, &self.used).filter(|(_, used)| !**used);
        unused.map(|(variable, _)| variable.name.as_str())
    }

    /// Returns all variables for a JSON document, and marks them as used.
    pub fn take_all(&mut self) -> Result<&'a [Named], String> {
        self.used.fill(true);
        match self.variables.iter().find(|it| it.value.reals().iter().any(|x| !x.is_finite())) {
            Some(it) => Err(format!("`{}` is not finite, which JSON cannot express", it.name)),
            None => Ok(self.variables),
        }
    }

    pub fn would_fill(&self, text: &str) -> bool {
        !self.placeholders(text).is_empty()
    }

    pub fn template(&mut self, text: &str) -> Result<String, String> {
        let (mut filled, mut copied) = (String::new(), 0);
        for placeholder in self.placeholders(text) {
            filled += &text[copied..placeholder.span.start];
            let separator = if placeholder.form == Form::Spread { " " } else { "," };
            filled += &self.entries(&placeholder)?.join(separator);
            copied = placeholder.span.end;
        }
        Ok(filled + &text[copied..])
    }

    /// Fills in one argument. It becomes several if it consists of `{name...}` alone.
    pub fn argument(&mut self, text: &str) -> Result<Vec<String>, String> {
        for placeholder in self.placeholders(text) {
            let (before, after) = (&text[..placeholder.span.start], &text[placeholder.span.end..]);
            if placeholder.form == Form::Spread && before.is_empty() && after.is_empty() {
                return self.entries(&placeholder);
            }
            // Free text within a longer argument, such as that of `python -c`, might run as code.
            let is_key = |key: &str| key.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
            let stands_alone = after.is_empty()
                && (before.is_empty() || before.strip_suffix('=').is_some_and(is_key));
            let Named { name, value, .. } = &self.variables[placeholder.variable];
            if self.has_free_texts && !value.texts().is_empty() && !stands_alone {
                return Err(format!(
                    "`{name}` is a text that is not declared, so it may fill only a whole argument or follow KEY="
                ));
            }
        }
        self.template(text).map(|argument| vec![argument])
    }

    fn placeholders(&self, text: &str) -> Vec<Placeholder> {
        let placeholder = |(start, _): (usize, &str)| {
            let rest = &text[start + 1..];
            let inner =
                &rest[..rest.find(['{', '}', '\n']).filter(|&end| rest[end..].starts_with('}'))?];
            let entry = || {
                let (name, index) = inner.strip_suffix(']')?.rsplit_once('[')?;
                Some((name, Form::Entry(index.parse().ok()?)))
            };
            let spread = || Some((inner.strip_suffix("...")?, Form::Spread));
            let (name, form) = entry().or_else(spread).unwrap_or((inner, Form::Joined));
            let variable = self.variables.iter().position(|variable| variable.name == name)?;
            // `${name}` is a script's own variable, not a placeholder.
            (!text[..start].ends_with('$')).then_some(Placeholder {
                span: start..start + inner.len() + 2,
                variable,
                form,
            })
        };
        text.match_indices('{').filter_map(placeholder).collect()
    }

    fn entries(&mut self, placeholder: &Placeholder) -> Result<Vec<String>, String> {
        let Named { name, value, .. } = &self.variables[placeholder.variable];
        self.used[placeholder.variable] = true;
        let written = |element: Element<'_>| match element {
            // `{:?}` round-trips exactly, and always has a decimal point or an exponent.
            Element::Real(x) => format!("{x:?}"),
            other => other.to_string(),
        };
        match (placeholder.form, value) {
            (_, Value::Bytes(_)) => Ok(vec![value.to_string()]),
            (Form::Entry(index), _) => {
                value.elements().nth(index).map(|entry| vec![written(entry)]).ok_or_else(|| {
                    format!(
                        "there is no {{{name}[{index}]}}: `{name}` is {}, counted from 0",
                        value.shape()
                    )
                })
            }
            _ => Ok(value.elements().map(written).collect()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_variables_are_filled_in_and_only_once() {
        let variables = [
            Named::new("x", Value::Reals(vec![2.0, 1e-7])),
            Named::new("t", Value::Text("{x}".into())),
            Named::new("unused", Value::Boolean(true)),
        ];
        let mut filler = PlaceholderFiller::new(&variables, false);
        let filled = filler.template("{\"a\": [{x}], \"b\": {{x[1]}}} {x...} {t} ${x} {y} {x");
        assert_eq!(filled.unwrap(), "{\"a\": [2.0,1e-7], \"b\": {1e-7}} 2.0 1e-7 {x} ${x} {y} {x");
        assert_eq!(filler.argument("{x...}").unwrap(), ["2.0", "1e-7"]);
        assert_eq!(filler.unused().collect::<Vec<_>>(), ["unused"]);
        assert!(filler.template("{x[2]}").unwrap_err().contains("2 reals"));
    }
}

//! Fills in `{name}`, `{name[2]}`, `{name...}` and `{name:10.4f}`. A value is never searched for
//! further placeholders.

use std::collections::BTreeMap;

use super::format::{Format, plain};
use super::pattern::{Braces, Context, ESCAPE, Form, Pattern, split_form, split_format};
use super::{python_strings, rounding, stray_braces};
use crate::model::{Element, Named, Value, Variable};

pub(super) struct PlaceholderFiller<'a> {
    variables: &'a [Named],
    /// If this is empty, a client chooses the names and the texts freely.
    declared: &'a [Variable],
    literal: &'a [String],
    used: Vec<bool>,
    /// A dry run looks for mistakes in the placeholders, and does not mind the values.
    pub is_dry_run: bool,
    /// The warnings by their topics, so that each is given once and not for every value.
    pub warnings: BTreeMap<String, String>,
}

struct Placeholder {
    variable: usize,
    form: Form,
    format: Option<Format>,
}

impl<'a> PlaceholderFiller<'a> {
    pub fn new(variables: &'a [Named], declared: &'a [Variable], literal: &'a [String]) -> Self {
        let used = vec![false; variables.len()];
        Self { variables, declared, literal, used, is_dry_run: false, warnings: BTreeMap::new() }
    }

    pub fn has_filled(&self) -> bool {
        self.used.contains(&true)
    }

    /// Counts the variables that have been used, without the one of this name.
    pub fn used_apart_from(&self, name: &str) -> usize {
        let variables = std::iter::zip(self.variables, &self.used);
        variables.filter(|(variable, used)| **used && variable.name != name).count()
    }

    pub fn unused(&self) -> impl Iterator<Item = &'a str> {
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

    pub fn would_fill(&self, pattern: &Pattern) -> bool {
        pattern.braces.iter().any(|braces| self.placeholder(pattern, braces).is_some())
    }

    pub fn template(&mut self, pattern: &Pattern) -> Result<String, String> {
        let (mut filled, mut copied) = (String::new(), 0);
        for braces in &pattern.braces {
            let inner = pattern.inner(braces);
            let replacement = if let Some(placeholder) = self.placeholder(pattern, braces) {
                self.check_python_keyword(pattern, inner, &placeholder);
                let has_width = placeholder.format.is_some_and(|format| format.width.is_some());
                let separator = match placeholder.form {
                    // Anything between fixed-width fields would shift the columns.
                    Form::Spread if has_width => "",
                    Form::Spread => " ",
                    _ => ",",
                };
                self.entries(&placeholder, pattern.is_utf8)?.join(separator)
            } else if let Some(text) = inner.strip_suffix(ESCAPE) {
                format!("{{{text}}}")
            } else {
                // With no declaration, the names are not known until a client sends them.
                if !(self.is_dry_run && self.declared.is_empty()) {
                    let names = self.variables.iter().map(|variable| &*variable.name);
                    let warning = stray_braces::check(inner, braces.context, names, self.literal)?;
                    self.warnings.extend(warning.map(|warning| (warning.clone(), warning)));
                }
                continue;
            };
            filled.extend([&pattern.text[copied..braces.span.start], &replacement]);
            copied = braces.span.end;
        }
        Ok(filled + &pattern.text[copied..])
    }

    /// A Python script may keep a string in a variable, and call its `format` elsewhere.
    fn check_python_keyword(&mut self, pattern: &Pattern, inner: &str, placeholder: &Placeholder) {
        let name = &self.variables[placeholder.variable].name;
        let is_first_use = !self.used[placeholder.variable];
        if placeholder.format.is_some()
            && (self.is_dry_run || (self.declared.is_empty() && is_first_use))
            && pattern.has_format_call
            && python_strings::has_format_keyword(&pattern.text, name)
        {
            let warning = format!(
                "simeval fills in {{{inner}}}. If that is meant for Python's `format`, write \
                 {{{inner}{ESCAPE}}}"
            );
            self.warnings.insert(format!("keyword {name}"), warning);
        }
    }

    /// Fills in one argument. It becomes several if it consists of `{name...}` alone.
    pub fn argument(&mut self, pattern: &Pattern) -> Result<Vec<String>, String> {
        if let [braces] = &pattern.braces[..]
            && braces.span.len() == pattern.text.len()
            && let Some(spread @ Placeholder { form: Form::Spread, .. }) =
                self.placeholder(pattern, braces)
        {
            return self.entries(&spread, true);
        }
        self.word(pattern).map(|argument| vec![argument])
    }

    /// Fills in an argument or an environment variable.
    pub fn word(&mut self, pattern: &Pattern) -> Result<String, String> {
        // Free text within a longer argument, such as that of `python -c`, might run as code.
        let is_key = |key: &str| key.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
        for (name, Braces { span, .. }) in self.free_texts(pattern) {
            let (before, after) = (&pattern.text[..span.start], &pattern.text[span.end..]);
            if !after.is_empty()
                || !(before.is_empty() || before.strip_suffix('=').is_some_and(is_key))
            {
                return Err(format!(
                    "`{name}` is a text that is not declared, so it may fill only a whole argument or follow KEY="
                ));
            }
        }
        self.template(pattern)
    }

    /// Fills in the name of the input or the output file. That passes no variable to the program.
    pub fn file_name(&mut self, pattern: &Pattern) -> Result<String, String> {
        if let Some((name, _)) = self.free_texts(pattern).next() {
            return Err(format!(
                "`{name}` is a text that is not declared, so it cannot name a file"
            ));
        }
        let used = self.used.clone();
        self.template(pattern).inspect(|_| self.used = used)
    }

    /// The placeholders that a client may fill with any text, with their variables' names.
    fn free_texts<'p>(&self, pattern: &'p Pattern) -> impl Iterator<Item = (&'a str, &'p Braces)> {
        pattern.braces.iter().filter(|_| self.declared.is_empty()).filter_map(|braces| {
            let Named { name, value, .. } =
                &self.variables[self.placeholder(pattern, braces)?.variable];
            (!value.texts().is_empty()).then_some((&**name, braces))
        })
    }

    fn placeholder(&self, pattern: &Pattern, braces: &Braces) -> Option<Placeholder> {
        let named = |(text, format)| {
            let (name, form) = split_form(text);
            let variable = self.variables.iter().position(|variable| variable.name == name)?;
            Some(Placeholder { variable, form, format })
        };
        let inner = pattern.inner(braces);
        let formatted = || named(split_format(inner));
        named((inner, None))
            .or_else(|| formatted().filter(|_| braces.context != Context::FormatString))
    }

    fn entries(&mut self, placeholder: &Placeholder, is_utf8: bool) -> Result<Vec<String>, String> {
        let Named { name, value, .. } = &self.variables[placeholder.variable];
        self.used[placeholder.variable] = true;
        let bytes = matches!(value, Value::Bytes(_)).then(|| value.to_string());
        let elements: Vec<Element<'_>> = match (placeholder.form, &bytes) {
            (_, Some(hexadecimal)) => vec![Element::Text(hexadecimal)],
            (Form::Entry(index), _) => vec![value.elements().nth(index).ok_or_else(|| {
                let shape = value.shape();
                format!("there is no {{{name}[{index}]}}: `{name}` is {shape}, counted from 0")
            })?],
            _ => value.elements().collect(),
        };
        let Some(format) = placeholder.format else {
            return Ok(elements.into_iter().map(plain).collect());
        };
        let variable = self.declared.get(placeholder.variable);
        if !format.takes_texts() && (bytes.is_some() || !value.texts().is_empty()) {
            return Err(format!("`{name}` is a text, so its format must end in s"));
        } else if self.is_dry_run {
            variable.map_or(Ok(()), |variable| rounding::check_declaration(variable, format))?;
            return Ok(elements.into_iter().map(plain).collect());
        }
        let domain = variable.map(|variable| &variable.domain);
        let field = |element| {
            let refusal = |cause| format!("`{name}` is {}, but {cause}", plain(element));
            let text = format.write(element);
            let text = text.ok_or_else(|| refusal("its format cannot show that".into()))?;
            if let Some(warning) = rounding::check_value(element, &text, name, domain)? {
                self.warnings.insert(format!("rounding {name}"), warning);
            }
            let text = format.with_point(&text).unwrap_or_else(|| {
                let warning = refusal(
                    "its field has no room for a decimal point, without which Fortran's F and E \
                     formats read another value; widen the field, or use the format d"
                        .into(),
                );
                self.warnings.insert(format!("point {name}"), warning);
                text
            });
            let length = if is_utf8 { text.len() } else { text.chars().count() };
            format.pad(&text, length).map_err(refusal)
        };
        elements.into_iter().map(field).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(text: &str) -> Result<String, String> {
        let (filled, warnings) = filled_with_warnings(text)?;
        assert_eq!(warnings, "", "{text}");
        Ok(filled)
    }

    fn filled_with_warnings(text: &str) -> Result<(String, String), String> {
        let variables = [
            Named::new("x", Value::Reals(vec![2.0, 1e-7])),
            Named::new("t", Value::Text("{x}".into())),
            Named::new("speed", Value::Integers(vec![3, 45])),
        ];
        let literal = ["R1".into()];
        let mut filler = PlaceholderFiller::new(&variables, &[], &literal);
        let filled = filler.template(&Pattern::new(text.into(), false))?;
        Ok((filled, filler.warnings.into_values().collect()))
    }

    #[test]
    fn what_may_be_a_mistake_gets_a_warning() {
        for text in ["{xx:10.4}", "{ xx }", "{xx[i]}", "{other:F10.4}", "{speed: 5d}", "#{xx}"] {
            let (filled, warning) = filled_with_warnings(text).unwrap();
            assert_eq!(filled, text);
            assert!(warning.contains("stays as text"), "{text}");
        }
        for (text, cause) in [
            ("{speed[1]:2.0f}", "no room for a decimal point"),
            ("{speed[1]:.1e} s = '{x[0]:.1f}'; s.format(a=1, x=2)", "meant for Python"),
        ] {
            assert!(filled_with_warnings(text).unwrap().1.contains(cause), "{text}");
        }
    }

    #[test]
    fn variables_are_filled_in_only_once() {
        for (text, expected) in [
            ("{\"a\": [{x}], \"b\": {{x[1]}}}", "{\"a\": [2.0,1e-7], \"b\": {1e-7}}"),
            ("{x...} {t} {x", "2.0 1e-7 {x} {x"),
            (
                "{speed...:3d}|{speed:.1f}|{speed...:d}|{x[1]:9.1E}",
                "  3 45|3.0,45.0|3 45|  1.0E-07",
            ),
            ("{speed[0]:5.3g}|{speed[0]:4.0f}|{x[0]:7.0e}|{x[0]:g}", "   3.|  3.| 2.e+00|2"),
            ("{x[0]: 8.4f}|{x[0]: .1f}|{x[0]: 06.1f}", "  2.0000| 2.0| 002.0"),
            ("f'(x) {speed[0]:3d} f'(y) {speed[1]:3d}", "f'(x)   3 f'(y)  45"),
            ("f' {speed[0]:3d}\n'%5f' {speed[1]:3d} ''", "f'   3\n'%5f'  45 ''"),
            ("{x:literal} {other:literal} {x:5d:literal}", "{x} {other} {x:5d}"),
            ("print(f'{speed[0]} {x:.3f}', '{speed[1]:3d}')", "print(f'3 {x:.3f}', ' 45')"),
        ] {
            assert_eq!(filled(text).unwrap(), expected);
        }
    }

    #[test]
    fn the_braces_of_other_languages_stay() {
        for text in [
            "{\"a\": {\"b\": {}}} {x: 1} {x:1,y:2} {a:1} [0-9]{3} {1,2} {R1} { type wall; } { other }",
            "${HOME} ${x} ${speeed} awk '{print}' '{print $1}' %{http_code} \\begin{table}",
            "print(f\"\"\"\n\"{cost}\" {x:.2f}\n\"\"\", rf'{a}', Fr'\\'{b}', F\"{c}\")",
            "'{x:.3f} {cost}'.format(x=1, cost=2) ('{x:.1f}'\n  '{cost}').format_map(d)",
            "print(f\"{cost} {speeds:.2f}\") {A3F2504E-4F89-11D3-9A0C-0305E82C3301}",
        ] {
            assert_eq!(filled(text).unwrap(), text);
        }
    }

    #[test]
    fn mistaken_placeholders_are_refused() {
        for (text, cause) in [
            ("{speeed}", "the nearest name is `speed`"),
            ("{Speed[0]:5d}", "the nearest name is `speed`"),
            ("{{ sped }}", "the nearest name is `speed`"),
            ("dir\\{speeds...}", "the nearest name is `speed`"),
            ("{speeed:10}", "the nearest name is `speed`"),
            ("{speeed:F10.4}", "the nearest name is `speed`"),
            ("{speeed:%10.4f}", "the nearest name is `speed`"),
            ("{speeed: 10.4f}", "the nearest name is `speed`"),
            ("{speeed[i]}", "the nearest name is `speed`"),
            ("C:\\runs\\{xx}", "the nearest name is `x`"),
            ("C:\\runs\\case{xx}", "the nearest name is `x`"),
            ("{X}", "the nearest name is `x`"),
            ("{velocity}", "matches no variable"),
            ("{seed}", "`stochastic`"),
            ("{ speed }", "malformed"),
            ("{speed[-1]}", "malformed"),
            ("{speed..}", "malformed"),
            ("{x:10.4}", "malformed"),
            ("{x:%5.2f}", "malformed"),
            ("{x[2]}", "2 reals"),
            ("{t:5d}", "must end in s"),
            ("{x:5d}", "cannot show"),
            ("{speed:1d}", "does not fit a field of 1"),
            ("{x:.4f}", "rounds that to 0.0000"),
        ] {
            assert!(filled(text).unwrap_err().contains(cause), "{text}: {:?}", filled(text));
        }
    }
}

//! Finds the results in what a program has printed or written.

use serde_json::{Map, Value as Json};

use crate::input::{DecimalMark, Decimals, parse_delimited};
use crate::model::{counted, excerpt};

/// A table is looked for among this many of the last lines.
const TABLE_LINES: usize = 100_000;

pub(super) struct Wanted {
    pub name: String,
    /// The text that its value follows, in place of its name.
    pub label: Option<String>,
}

type Found = Option<Result<f64, String>>;

/// Takes each figure by its label or its name. If no name occurs at all, bare numbers will do.
pub(super) fn read(
    text: &str,
    wanted: &[Wanted],
    decimal: Option<DecimalMark>,
) -> Result<Vec<f64>, String> {
    let output = Output { text, decimal, object: last_object(text) };
    let found: Vec<Found> = wanted.iter().map(|wanted| output.find(wanted)).collect();
    if found.iter().all(Option::is_none) && wanted.iter().all(|wanted| wanted.label.is_none()) {
        return output.bare_numbers(wanted);
    }
    let value = |(Wanted { name, label }, found): (&Wanted, Found)| match (found, label) {
        (Some(found), _) => found.map_err(|cause| format!("for `{name}`, {cause}")),
        (None, Some(label)) => {
            Err(format!("its output lacks {label:?}, which `{name}` should follow"))
        }
        (None, None) => Err(format!("its output has no value for `{name}`")),
    };
    std::iter::zip(wanted, found).map(value).collect()
}

struct Output<'a> {
    text: &'a str,
    decimal: Option<DecimalMark>,
    object: Map<String, Json>,
}

/// The last JSON object that starts a line, on one line or several.
fn last_object(text: &str) -> Map<String, Json> {
    const TRIES: usize = 100;
    let starts = text.rmatch_indices("\n{").map(|(position, _)| position).take(TRIES).chain([0]);
    let object =
        |start: usize| serde_json::Deserializer::from_str(&text[start..]).into_iter().next()?.ok();
    starts.into_iter().find_map(object).unwrap_or_default()
}

impl Output<'_> {
    fn find(&self, Wanted { name, label }: &Wanted) -> Found {
        match label {
            Some(label) => {
                let (_, rest) = self.text.rsplit_once(label.as_str())?;
                Some(self.leading_number(
                    rest.trim_start_matches(|c: char| c.is_whitespace() || "=:".contains(c)),
                    true,
                ))
            }
            None => self
                .in_object(name)
                .or_else(|| self.after_name(name))
                .or_else(|| self.in_table(name)),
        }
    }

    fn in_object(&self, name: &str) -> Found {
        let alike = || {
            self.object
                .iter()
                .find(|(key, _)| key.eq_ignore_ascii_case(name))
                .map(|(_, value)| value)
        };
        Some(match self.object.get(name).or_else(alike)? {
            Json::String(text) => self.number(text),
            Json::Null => Ok(f64::NAN),
            other => other
                .as_f64()
                .ok_or_else(|| format!("{} is not a number", excerpt(&other.to_string()))),
        })
    }

    /// The last `name = 1`, `name: 1`, `name 1` or `name,1`. The name must start a field, so that
    /// `holding cost` is never taken for `cost`.
    fn after_name(&self, name: &str) -> Found {
        let is_blank = |c: char| " \t\u{a0}\"'".contains(c);
        let (text, name) = (self.text.to_ascii_lowercase(), name.to_ascii_lowercase());
        text.rmatch_indices(&name).find_map(|(start, _)| {
            let before = text[..start].trim_end_matches(is_blank);
            let follows_value =
                before.len() < start && before.ends_with(|c: char| c.is_ascii_digit());
            if !(before.is_empty()
                || follows_value
                || before.ends_with(|c| "\n,;:|{([]".contains(c)))
            {
                return None;
            }
            let after = &self.text[start + name.len()..];
            let rest = after.trim_start_matches(is_blank);
            match rest.split_at_checked(1)? {
                ("=" | ":", value) => {
                    Some(self.leading_number(value.trim_start_matches(is_blank), false))
                }
                ("," | ";", value) => {
                    let line = value.lines().next()?.trim_end_matches([',', ';']);
                    // `cost,1,5` is two numbers, unless they are quoted.
                    let is_one_cell = !line.contains(&rest[..1]) || line.starts_with('"');
                    self.number(line.trim_matches(is_blank)).ok().filter(|_| is_one_cell).map(Ok)
                }
                _ if rest.len() < after.len() => self.leading_number(rest, false).ok().map(Ok),
                _ => None,
            }
        })
    }

    /// The last row under a header that has the name.
    fn in_table(&self, name: &str) -> Found {
        let is_name =
            |cell: &str| cell.trim_matches([' ', '"', '\u{a0}']).eq_ignore_ascii_case(name);
        let mut lines = self.text.lines().rev().filter(|line| line.contains(char::is_alphanumeric));
        let last = lines.next()?;
        let header =
            lines.take(TABLE_LINES).find(|line| line.split([',', ';', '\t']).any(is_name))?;
        let sheet = parse_delimited(&format!("{header}\n{last}")).ok()?;
        let [header, row] = sheet.rows() else { return None };
        let column = header.cells.iter().position(|cell| is_name(&cell.label()))?;
        Some(match row.cells.len() > header.cells.len() {
            true if header.cells.len() > 1 => {
                Err("the last row has more cells than its header".into())
            }
            true => self.number(last),
            false => self.number(&row.cell(column).label()),
        })
    }

    /// The number that the text starts with. A second one on its heels makes it ambiguous.
    fn leading_number(&self, text: &str, may_be_followed: bool) -> Result<f64, String> {
        let line = text.lines().next().unwrap_or_default();
        let (first, rest) = split_token(line);
        let (second, _) =
            split_token(rest.trim_start_matches([',', ';', ' ', '\t', '\u{a0}', '\u{202f}']));
        let could_be_one = self.number(&format!("{first} {second}")).is_ok();
        if self.number(second).is_ok() && (could_be_one || !may_be_followed) {
            return Err(format!("{} holds more than one number", excerpt(line)));
        }
        self.number(first)
    }

    fn number(&self, text: &str) -> Result<f64, String> {
        // Fortran writes 1.5D+02.
        let plain = text.trim().replace(['D', 'd'], "e").parse::<f64>().ok();
        match (plain, self.decimal) {
            (Some(x), mark) if mark != Some(DecimalMark::Comma) || !x.is_finite() => Ok(x),
            (_, Some(mark)) => Decimals::with_mark(mark).parse(text),
            (_, None) => Decimals::infer([text].into_iter(), None).parse(text),
        }
    }

    /// The last line of nothing but numbers or, if there is one number for each, all such lines.
    fn bare_numbers(&self, wanted: &[Wanted]) -> Result<Vec<f64>, String> {
        let comma_separates = self.decimal != Some(DecimalMark::Comma);
        let numbers = |line: &str| {
            let separates =
                |c: char| c.is_whitespace() || ";[]()".contains(c) || (c == ',' && comma_separates);
            let numbers = line
                .split(separates)
                .filter(|part| !part.is_empty())
                .map(|part| self.number(part).ok());
            numbers.collect::<Option<Vec<f64>>>().filter(|numbers| !numbers.is_empty())
        };
        let lines = self.text.lines().rev().filter(|line| !line.trim().is_empty());
        let last = lines.clone().next().and_then(numbers);
        if let Some(last) = last.clone().filter(|last| last.len() == wanted.len()) {
            return Ok(last);
        }
        // Earlier lines may be mere progress, so they count only if they leave no choice.
        let mut all: Vec<Vec<f64>> = lines.filter_map(numbers).take(wanted.len() + 1).collect();
        all.reverse();
        let names: Vec<&str> = wanted.iter().map(|wanted| &*wanted.name).collect();
        match (all.concat(), last) {
            (all, _) if all.len() == wanted.len() => Ok(all),
            (_, Some(last)) => Err(format!(
                "it returned {}, but its objectives and indicators are {}",
                counted(last.len(), "value"),
                names.join(", ")
            )),
            (_, None) => Err(format!(
                "its output has no `{} = NUMBER` and does not end in bare numbers (`after` can name the text before a value)",
                names[0]
            )),
        }
    }
}

/// A comma belongs to a number only if a digit follows, and a full stop not at its end.
fn split_token(text: &str) -> (&str, &str) {
    let ends = |&(position, c): &(usize, char)| match c {
        ',' => !text[position + 1..].starts_with(|c: char| c.is_ascii_digit()),
        _ => c.is_whitespace() || ";\"|})]".contains(c),
    };
    let (token, rest) =
        text.split_at(text.char_indices().find(ends).map_or(text.len(), |(end, _)| end));
    (token.strip_suffix('.').unwrap_or(token), rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(text: &str, names: &[&str]) -> Result<Vec<f64>, String> {
        let wanted = |name: &&str| match name.split_once('@') {
            Some((name, label)) => Wanted { name: name.into(), label: Some(label.into()) },
            None => Wanted { name: (*name).into(), label: None },
        };
        read(text, &names.iter().map(wanted).collect::<Vec<_>>(), None)
    }

    #[test]
    fn every_usual_way_to_report_two_figures_is_read() {
        for text in [
            "12.5 -3",
            "Simulator 2.1\n[12.5, -3.0]\n\n",
            "1 80.2 7\n2 40.1 5\n1.25D+01 -3\n",
            "12.5\n-3\ndone\n",
            "cost = 99\nholding cost = 4\nCost = 12.5\nwait: -3 minutes\ntotal_cost = 1\nmean wait = 8\n",
            "cost=12.5,wait=-3",
            "Result: cost=12.5 wait=-3.",
            "cost 12,5\nwait\t-3\n",
            "banner\n{\"wait\": -3, \"cost\": 12.5, \"saw\": {\"cost\": 1}}\nbye\n",
            "{\n  \"cost\": 12.5,\n  \"saw\": {\n    \"cost\": 1\n  },\n  \"wait\": \"-3\"\n}",
            "{'cost': 12.5, 'wait': -3}",
            "day,cost,wait\n1,7,7\n2,12.5,-3\n",
            "\"wait\";\"cost\"\n-3;12,5\n;\n",
            "figure,value\ncost,12.5\nwait,-3\n",
        ] {
            assert_eq!(figures(text, &["cost", "wait"]), Ok(vec![12.5, -3.0]), "{text}");
        }
        let report = "Total cost is 80\nTotal cost is 1,234.5 EUR\nMean wait (s)  3.5  0.2\n";
        assert_eq!(figures(report, &["a@Total cost is", "b@Mean wait (s)"]), Ok(vec![1234.5, 3.5]));
    }

    #[test]
    fn what_is_ambiguous_or_missing_is_never_guessed() {
        for (text, cause) in [
            ("", "no `cost = NUMBER`"),
            ("12,5", "2 values"),
            ("80\n40\ndiverged\n", "does not end in bare numbers"),
            ("holding cost = 4", "no `cost = NUMBER`"),
            ("cost = 80\ncost = failed", "\"failed\" is not a number"),
            ("cost = 1,234", "decimal=comma"),
            ("cost = 1 234", "more than one number"),
            ("cost: 1, 2", "more than one number"),
            ("cost = 12ms", "not a number"),
            ("{\"cost\": [1, 2]}", "not a number"),
            ("day,cost\n1,12,5", "more cells"),
        ] {
            let error = figures(text, &["cost"]).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
        assert!(figures("cost = 1", &["cost", "wait"]).unwrap_err().contains("`wait`"));
        assert!(figures("{\"cost\": NaN}", &["cost"]).unwrap()[0].is_nan());
    }
}

//! Finds the results in what a program has printed or written.

mod json;
mod lines;
mod numbers;

use numbers::{Found, NumberParser};

use crate::external::declaration::wrong_count;
use crate::input::DecimalMark;

pub(super) struct FigureSpec {
    pub name: String,
    /// The text that precedes the value, if that is not the name.
    pub label: Option<String>,
}

/// Finds each figure by its label or its name. If no name occurs at all, it reads bare numbers.
pub(super) fn read(
    text: &str,
    wanted: &[FigureSpec],
    decimal: Option<DecimalMark>,
) -> Result<Vec<f64>, String> {
    let (numbers, object) = (NumberParser(decimal), json::last_object(text));
    let find = |FigureSpec { name, label }: &FigureSpec| match (label, &object) {
        (Some(label), _) => after_label(text, label, numbers),
        (None, Some((object, rest))) => lines::find(rest, name, numbers)
            .or_else(|| json::find(object, name, numbers))
            .or_else(|| lines::find(text, name, numbers)),
        (None, None) => lines::find(text, name, numbers),
    };
    let found: Vec<Found> = wanted.iter().map(find).collect();
    if found.iter().all(Option::is_none) && wanted.iter().all(|wanted| wanted.label.is_none()) {
        return bare_numbers(text, wanted, numbers);
    }
    let value = |(FigureSpec { name, label }, found): (&FigureSpec, Found)| match (found, label) {
        (Some(found), _) => found.map_err(|cause| format!("for `{name}`, {cause}")),
        (None, Some(label)) => {
            Err(format!("its output lacks {label:?}, which `{name}` should follow"))
        }
        (None, None) => Err(format!("its output has no value for `{name}`")),
    };
    std::iter::zip(wanted, found).map(value).collect()
}

fn after_label(text: &str, label: &str, numbers: NumberParser) -> Found {
    let on_first_line = || text.strip_prefix(label.strip_prefix('\n')?);
    let rest = text.rsplit_once(label).map(|(_, rest)| rest).or_else(on_first_line)?;
    let value = rest.trim_start_matches(|c: char| c.is_whitespace() || "=:".contains(c));
    Some(numbers.leading(value, true))
}

/// Reads the last line of only numbers, or all such lines if they hold one number per figure.
fn bare_numbers(
    text: &str,
    wanted: &[FigureSpec],
    numbers: NumberParser,
) -> Result<Vec<f64>, String> {
    let lines = text.lines().rev().filter(|line| !line.trim().is_empty());
    let last = lines.clone().next().and_then(|line| numbers.bare(line));
    // Earlier lines may be progress reports, so they count only if the total is exactly right.
    let mut all: Vec<_> =
        lines.filter_map(|line| numbers.bare(line)).take(wanted.len() + 1).collect();
    all.reverse();
    let names: Vec<&str> = wanted.iter().map(|wanted| &*wanted.name).collect();
    match (last, all.concat()) {
        (Some(figures), _) | (_, figures) if figures.len() == wanted.len() => Ok(figures),
        (Some(last), _) => Err(wrong_count(last.len(), &names)),
        (None, _) => Err(format!(
            "its output has no `{} = NUMBER` and does not end in bare numbers (`after` can name the text before a value)",
            names[0]
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(text: &str, names: &[&str]) -> Result<Vec<f64>, String> {
        let wanted = |name: &&str| match name.split_once('@') {
            Some((name, label)) => FigureSpec { name: name.into(), label: Some(label.into()) },
            None => FigureSpec { name: (*name).into(), label: None },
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
            "cost = 99\nholding cost = 4\nCost = 12.5\nwait: -3 minutes\ntotal_cost = 1\nthe cost is final\n",
            "wait  cost\n----  ----\n9     9\n-3    12.5\nDone\n",
            "{\"cost\": 80}\n  {\"cost\": 12.5, \"wait\": -3}",
            "{\"cost\": 80}\n{\"result\": {\"cost\": 12.5, \"wait\": -3}, \"ci\": Infinity}",
            "cost=12.5,wait=-3",
            "{\"cost\": 1, \"wait\": 2}\ncost = 12.5\nwait -3 min\n",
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
        assert_eq!(figures("cost = 2\nholding cost = 1", &["cost@\ncost"]), Ok(vec![2.0]));
        let report = "Total cost is 80\nTotal cost is 1,234.5 EUR\nMean wait (s)  3.5  0.2\n";
        assert_eq!(figures(report, &["a@Total cost is", "b@Mean wait (s)"]), Ok(vec![1234.5, 3.5]));
    }

    #[test]
    fn what_is_ambiguous_or_missing_is_never_guessed() {
        for (text, cause) in [
            ("", "no `cost = NUMBER`"),
            ("12,5", "2 values"),
            ("80\n40\ndiverged\n", "does not end in bare numbers"),
            ("holding cost = 4", "`after`"),
            ("step 1 cost = 80\nFinal cost = 12.5", "may or may not"),
            ("cost = 12.5\nrun time (cost 3 s)", "may or may not"),
            ("cost = 12.5\ncost 3 items left", "may or may not"),
            ("cost 980\ncost 1,234", "decimal=comma"),
            ("cost 80\ncost ******", "not a number"),
            ("cost 80\ncost 12.5 0.3", "more than one number"),
            ("day,cost\n30,12.5\nelapsed,0.31", "does not fit"),
            ("day,cost\n29,12.5\n30,failed", "not a number"),
            ("{\"saw\": {\"cost\": 1}, \"mill\": {\"cost\": 2}}", "several values"),
            ("cost = 80\ncost = failed", "\"failed\" is not a number"),
            ("cost = 1,234", "decimal=comma"),
            ("cost = 1 234", "more than one number"),
            ("cost: 1, 2", "more than one number"),
            ("cost = 12ms", "not a number"),
            ("{\"cost\": [1, 2]}", "not a number"),
            ("day,cost\n1,12,5", "does not fit"),
        ] {
            let error = figures(text, &["cost"]).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
        assert!(
            figures("day cost\n1 80\n30 12.5", &["cost", "wait"]).unwrap_err().contains("`wait`")
        );
        assert!(figures("cost = 1", &["cost", "wait"]).unwrap_err().contains("`wait`"));
        assert!(figures("{\"cost\": 5}\n{\"cost\": NaN}", &["cost"]).unwrap()[0].is_nan());
    }
}

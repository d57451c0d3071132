//! Finds the results in what a program has printed or written.

mod figure;
mod fortran;
mod json;
mod lines;
mod numbers;

pub(super) use figure::FigureSpec;
use numbers::{Found, NumberParser, SCALE_REFUSAL, is_scale_factor};

use crate::external::declaration::wrong_count;
use crate::input::DecimalMark;
use crate::model::excerpt;

/// What a language prints for a missing value, but also after a function that returns nothing.
const NOTHING: [&str; 7] = ["None", "null", "NULL", "nil", "nothing", "missing", "undefined"];

/// Finds each figure by its label or its name. If no name occurs at all, it reads bare numbers.
pub(super) fn read(
    text: &str,
    wanted: &[FigureSpec],
    decimal: Option<DecimalMark>,
) -> Result<Vec<f64>, String> {
    let text = &*numbers::without_nan_details(text);
    let (numbers, object) = (NumberParser(decimal), json::last_object(text));
    let find = |figure: &FigureSpec| match (&figure.label, &object) {
        (Some(label), _) => after_label(text, label, numbers),
        (None, Some((object, rest))) => lines::find(rest, figure, numbers)
            .or_else(|| json::find(object, figure, numbers))
            .or_else(|| lines::find(text, figure, numbers)),
        (None, None) => lines::find(text, figure, numbers),
    };
    let found: Vec<Found> = wanted.iter().map(find).collect();
    if found.iter().all(Option::is_none) && wanted.iter().all(|wanted| wanted.label.is_none()) {
        return bare_numbers(&fortran::join_exponents(text), wanted, numbers);
    }
    let value = |(FigureSpec { name, label, .. }, found): (&FigureSpec, Found)| match (found, label)
    {
        (Some(found), _) => found.map_err(|cause| format!("for `{name}`, {cause}")),
        (None, Some(label)) => {
            Err(format!("its output lacks {label:?}, which `{name}` should follow"))
        }
        (None, None) => Err(format!("its output has no value for `{name}`")),
    };
    std::iter::zip(wanted, found).map(value).collect()
}

/// A warning if the output ends in a row of numbers and a line that may be a later, unreadable row.
pub(super) fn doubt(text: &str, decimal: Option<DecimalMark>) -> Option<String> {
    let has_digit = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
    let row = text.lines().rfind(has_digit)?;
    NumberParser(decimal).bare(&fortran::join_exponents(row))?;
    let next = text.lines().rev().take_while(|line| !has_digit(line));
    let next = next.filter(|line| !line.trim().is_empty()).last()?;
    // A line that stands above the numbers too is a frame.
    let is_doubtful = NOTHING.contains(&next.trim())
        || (fortran::could_be_overflow(next, row)
            && text.lines().filter(|it| *it == next).count() == 1);
    is_doubtful.then(|| {
        format!(
            "the line {} after its last numbers is ignored. If that line stands for the result, \
             an earlier value was taken; print `NAME = VALUE` to be sure",
            excerpt(next.trim())
        )
    })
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
    let is_in_array =
        |line: &&str| numbers.bare(line).is_some() || line.trim().starts_with("Column");
    let mut above_numbers = lines.clone().skip_while(|line| numbers.bare(line).is_none());
    if above_numbers.find(|line| !is_in_array(line)).is_some_and(is_scale_factor) {
        return Err(SCALE_REFUSAL.into());
    }
    let last = lines.clone().next().and_then(|line| numbers.bare(line));
    // Earlier lines may be progress reports, so they count only if the total is exactly right.
    let mut all: Vec<_> =
        lines.filter_map(|line| numbers.bare(line)).take(wanted.len() + 1).collect();
    all.reverse();
    let names: Vec<&str> = wanted.iter().map(|wanted| &*wanted.name).collect();
    match (last, all.concat(), garbled_line(text, numbers)) {
        (Some(figures), ..) | (_, figures, None) if figures.len() == wanted.len() => Ok(figures),
        (None, _, Some(line)) => Err(format!(
            "in {}, a number is too wide for its field, touches another or has an unknown form",
            excerpt(line.trim())
        )),
        (Some(last), ..) => Err(wrong_count(last.len(), &names)),
        (None, ..) => Err(format!(
            "its output has no `{} = NUMBER` and does not end in bare numbers (`after` can name the text before a value)",
            names[0]
        )),
    }
}

/// The last line of unreadable numbers, unless all readable ones come after it.
fn garbled_line(text: &str, numbers: NumberParser) -> Option<&str> {
    let banner = text.split_inclusive('\n').take_while(|line| numbers.bare(line).is_none());
    let (banner, rest) = text.split_at(banner.map(str::len).sum());
    let (banner, rest) = if rest.is_empty() { ("", banner) } else { (banner, rest) };
    let row = rest.lines().rfind(|line| numbers.bare(line).is_some()).unwrap_or_default();
    let is_garbled = |line| numbers.is_garbled(line) && !fortran::is_rule(line, row, banner);
    rest.lines().rfind(|line| is_garbled(line) || is_scale_factor(line))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(text: &str, names: &[&str]) -> Result<Vec<f64>, String> {
        let labels = names.iter().filter_map(|name| name.split_once('@'));
        let labels = labels.map(|(name, label)| (name.into(), label.into())).collect();
        let names: Vec<_> = names.iter().map(|it| it.split('@').next().unwrap().into()).collect();
        read(text, &FigureSpec::list(&names, &labels), None)
    }

    /// Each way to report a figure, after an intermediate value.
    fn reports(number: &str) -> [(String, &'static str); 8] {
        [
            ("80.0\n#\n", "cost"),
            ("cost = 80.0\ncost = # EUR\n", "cost"),
            ("cost 80.0\ncost #\n", "cost"),
            ("COST IS 80.0\nCOST IS # (final)\n", "cost@COST IS"),
            ("step cost\n1 80.0\n2 #\n", "cost"),
            ("cost\n80.0\n#\n", "cost"),
            ("step,cost\n1,80.0\n2,#\n", "cost"),
            ("{\"cost\": 80.0}\n{\"cost\": #}\n", "cost"),
        ]
        .map(|(report, name)| (report.replace('#', number), name))
    }

    #[test]
    fn fortran_numbers_are_read_in_every_form_of_report() {
        for (number, value) in [
            ("1.2345-101", 1.2345e-101),
            ("-.12345+101", -0.12345e101),
            ("1.5E 03", 1500.0),
            ("-0.15D 04", -1500.0),
            ("1.E 03", 1000.0),
            ("1.5E- 3", 0.0015),
            ("1.5 E+03", 1500.0),
            ("1.5d-03", 0.0015),
            ("1.5Q+03", 1500.0),
        ] {
            for (report, name) in reports(number) {
                assert_eq!(figures(&report, &[name]), Ok(vec![value]), "{report}");
            }
        }
        assert_eq!(figures("cost = 1,5E 03", &["cost"]), Ok(vec![1500.0]));
        for text in ["1.25E+01-3.00E+00", "cost wait\n80.0 7.0\n12.5-3.0", "***\n12.5\n-3\n***"] {
            assert_eq!(figures(text, &["cost", "wait"]), Ok(vec![12.5, -3.0]), "{text}");
        }
        for text in [
            "cost = 12.5 D2=4",
            "cost = 12.5 d",
            "cost = 12.5\n*** cost ***",
            "step cost\n*********\n1 80.0\n2 12.5\n*********",
            "step cost\n1 80.0\n** 12.5",
            "COST,cost\n80,12.5",
            "{\"COST\": 80, \"cost\": 12.5}",
        ] {
            assert_eq!(figures(text, &["cost"]), Ok(vec![12.5]), "{text}");
        }
    }

    #[test]
    fn a_garbled_number_gives_neither_its_mantissa_nor_an_earlier_value() {
        for number in ["********", "12.50013.500", "12.5-100", "1.5-03", "1.5E", "****12.500"] {
            for (report, name) in reports(number) {
                assert!(figures(&report, &[name]).is_err(), "{report}");
            }
        }
        for number in [
            "2.5 E 03",
            "2.5 D03",
            "2.5 x 10^3",
            "2.5 × 10⁻³",
            "2.5 *10**3",
            "1.5 d+03",
            "1.5 Q+03",
            "1.5 E  03",
            "1.5 E−03",
            "1.5 x 1e3",
            "1.5 \\times 10^{3}",
            "1.5 (E+03)",
            "1.5 10^3",
            "1.5 D -3",
            "1.0e+03 *\n\n  1.2345",
        ] {
            for (report, name) in reports(number) {
                assert!(figures(&report, &[name]).is_err(), "{report}");
            }
        }
        for (report, name) in reports("1.5 E+  3") {
            assert!(figures(&report, &[name]).map_or(true, |it| it == [1500.0]), "{report}");
        }
        for text in ["COST 80.000\nCOST******", "COST 80.000\nCOST12345.678", "COST 8.0\nCOST-1.5"]
        {
            assert!(figures(text, &["cost"]).unwrap_err().contains("touches the name"), "{text}");
        }
    }

    #[test]
    fn a_missing_last_value_is_not_replaced_by_an_earlier_one() {
        for word in ["-nan(ind)", "nan(0x8000)", "1.#INF00", "-1.#IND", "NaNQ", "NA", "#N/A"] {
            for (report, name) in reports(word) {
                assert!(figures(&report, &[name]).map_or(true, |it| it[0].is_nan()), "{report}");
            }
        }
        for text in ["   1.0e+03 *\n\n  1.2345  2.3456\n", "a b\n1.0e+03 *\n1.2345 2.3456\n"] {
            assert!(figures(text, &["b", "a"]).unwrap_err().contains("common factor"), "{text}");
        }
    }

    #[test]
    fn what_only_looks_like_fortran_is_read_as_it_stands() {
        for text in [
            "cost grade delta\n2.5 D -3\n",
            "cost grade delta\n1.5 A -3\n2.5 E -3\n",
            "cost grade\n2.5 E-3\n",
            "cost ci\n2.5 1.5-3.5\n",
            "ci cost\n0.5-1.5 1.0\n1.5-3.5 2.5\n",
            "2.5\n2024.01.05\n",
            "2.5\n1.2.3\n",
            "cost time\n   2.500   1.000\n********************\nnormal termination\n",
            "cost time\n2.5 1.0\n*****\n",
            "cost = 2.5 d 3 h",
        ] {
            assert_eq!(
                (figures(text, &["cost"]), doubt(text, None)),
                (Ok(vec![2.5]), None),
                "{text}"
            );
        }
        for text in
            ["cost time\n 2.5 1.0\n********", "cost\n2.5\n********************", "2.5\nNone"]
        {
            assert_eq!(figures(text, &["cost"]), Ok(vec![2.5]), "{text}");
            assert!(doubt(text, None).unwrap().contains("is ignored"), "{text}");
        }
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

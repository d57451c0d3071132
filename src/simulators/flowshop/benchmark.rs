//! The text layouts of the literature. An instance is a header that starts with the numbers of jobs
//! and machines, then a matrix or rows of (machine, time) pairs. Prose may lie between instances.

use std::iter::Peekable;

use super::instance::{Instance, check_size, check_time};
use super::options::Layout;
use super::setups::times_of_pairs;
use super::taillard;
use crate::input::{DecimalMark, Decimals, InputError};
use crate::model::excerpt;

/// Taillard's header: jobs, machines, seed, upper bound and lower bound.
const TAILLARD_HEADER: usize = 5;

/// One instance of a benchmark file, with its rows as they are written.
#[derive(Debug)]
pub(super) struct TextInstance {
    pub name: Option<String>,
    header_line: usize,
    /// `None` for a square matrix whose layout the header does not tell.
    layout: Option<Layout>,
    rows: Vec<Vec<f64>>,
}

struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn numbers(&self) -> Result<Vec<f64>, String> {
        let decimals = Decimals::with_mark(DecimalMark::Point);
        let parse = |word: &str| match decimals.parse(word) {
            // Here a comma is more likely a table's delimiter than part of a number.
            Ok(_) if word.contains(',') => Err(format!("{} is not a plain number", excerpt(word))),
            number => number,
        };
        self.text.split_whitespace().map(parse).collect()
    }

    fn error(&self, cause: impl Into<String>) -> InputError {
        InputError::on_line(self.number, cause)
    }
}

/// Parses every instance in the text. A text without a line of only numbers has none.
pub(super) fn parse(text: &str, layout: Option<Layout>) -> Result<Vec<TextInstance>, InputError> {
    let mut lines = (text.lines().enumerate())
        .map(|(index, line)| Line { number: index + 1, text: line.split('#').next().unwrap_or("") })
        .filter(|line| !line.text.trim().is_empty())
        .peekable();
    let mut blocks: Vec<TextInstance> = Vec::new();
    let mut name = None;
    let mut follows_rows = false;
    while let Some(line) = lines.next() {
        let Ok(header) = line.numbers() else {
            if let [word, label] = line.text.split_whitespace().collect::<Vec<_>>()[..]
                && word.eq_ignore_ascii_case("instance")
            {
                name = Some(label.to_owned());
            }
            follows_rows = false;
            continue;
        };
        let block = parse_block(&line, header, &mut lines, layout);
        let block = block.map_err(|error| match blocks.last() {
            Some(previous) if follows_rows => line.error(format!(
                "more rows than the header on line {} announces, and no further instance ({error})",
                previous.header_line
            )),
            _ => error,
        })?;
        blocks.push(TextInstance { name: name.take().or(block.name), ..block });
        follows_rows = true;
    }
    Ok(blocks)
}

fn parse_block<'a>(
    header_line: &Line<'_>,
    mut header: Vec<f64>,
    lines: &mut Peekable<impl Iterator<Item = Line<'a>>>,
    asked_layout: Option<Layout>,
) -> Result<TextInstance, InputError> {
    if header.len() == 1
        && let Some(Ok(second)) = lines.next().map(|line| line.numbers())
    {
        header.extend(second);
    }
    let is_count = |x: &f64| x.fract() == 0.0 && *x >= 0.0;
    if !(2..=TAILLARD_HEADER).contains(&header.len()) || !header[..2].iter().all(is_count) {
        return Err(header_line.error("expected a header with the numbers of jobs and machines"));
    }
    let (jobs, machines) = (header[0] as usize, header[1] as usize);
    check_size(jobs, machines).map_err(|cause| header_line.error(cause))?;
    let announced = format!(
        "the header on line {} announces {jobs} jobs and {machines} machines",
        header_line.number
    );

    // A caption such as "processing times :" has no digits, unlike a row with a typing error.
    while lines.next_if(|line| !line.text.contains(|c: char| c.is_ascii_digit())).is_some() {}
    let Some(first_line) = lines.peek() else {
        return Err(header_line.error(format!("{announced}, but no times follow")));
    };
    let first = first_line.numbers().map_err(|cause| first_line.error(cause))?;
    let is_taillard = header.len() == TAILLARD_HEADER;
    // Machine rows can be as long as rows of pairs, and then only the machine numbers tell.
    let in_pairs = first.len() == 2 * machines
        && (first.len() != jobs
            || (!is_taillard
                && asked_layout != Some(Layout::MachineRows)
                && machines > 1
                && times_of_pairs(&first).is_some()));
    let (layout, row_count) = match (first.len() == machines, first.len() == jobs) {
        _ if in_pairs => (Some(Layout::JobRows), jobs),
        (true, true) => (is_taillard.then_some(Layout::MachineRows), jobs),
        (true, false) => (Some(Layout::JobRows), jobs),
        (false, true) => (Some(Layout::MachineRows), machines),
        (false, false) => {
            let count = first.len();
            return Err(first_line.error(format!("this row has {count} numbers, but {announced}")));
        }
    };

    let mut rows = Vec::new();
    while rows.len() < row_count {
        let Some(line) = lines.next() else {
            let found = rows.len();
            let cause = format!("{announced}, but the file ends after {found} of {row_count} rows");
            return Err(header_line.error(cause));
        };
        let place = format!("row {} of {row_count}", rows.len() + 1);
        let row = parse_row(&line, first.len(), in_pairs);
        rows.push(row.map_err(|cause| line.error(format!("{cause} ({place}; {announced})")))?);
    }
    let number =
        is_taillard.then(|| taillard::identify(jobs, machines, header[2] as u64)).flatten();
    let name = number.map(taillard::name);
    Ok(TextInstance { name, header_line: header_line.number, layout, rows })
}

fn parse_row(line: &Line<'_>, length: usize, in_pairs: bool) -> Result<Vec<f64>, String> {
    let mut row = line.numbers()?;
    if row.len() != length {
        return Err(format!("expected {length} numbers, but found {}", row.len()));
    }
    if in_pairs {
        row = times_of_pairs(&row)
            .ok_or("read as (machine, time) pairs, this job does not visit the machines in turn")?;
    }
    row.into_iter().map(check_time).collect()
}

impl TextInstance {
    /// The `layout` option overrides the header, since some files swap jobs and machines.
    pub fn to_instance(&self, asked_layout: Option<Layout>) -> Result<Instance, InputError> {
        let (rows, columns) = (self.rows.len(), self.rows[0].len());
        if asked_layout.is_some() && self.layout.is_some() && asked_layout != self.layout {
            let line = self.header_line;
            tracing::warn!("`layout` contradicts the header on line {line}, and overrides it");
        }
        match asked_layout.or(self.layout).or((rows == 1).then_some(Layout::JobRows)) {
            Some(Layout::JobRows) => Instance::numbered(rows, columns, |job, m| self.rows[job][m]),
            Some(Layout::MachineRows) => {
                Instance::numbered(columns, rows, |job, m| self.rows[m][job])
            }
            None => Err(InputError::on_line(
                self.header_line,
                format!(
                    "with {rows} jobs and {rows} machines, a row could be either; \
                     say which with --option layout=job-rows or layout=machine-rows"
                ),
            )),
        }
    }
}

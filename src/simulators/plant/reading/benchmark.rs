//! Hybrid flow shops: the numbers of jobs, of stages and of each stage's identical machines, and then
//! the times. Naderi, Ruiz and Roshanaei (2023) have a row for each job, and Carlier and Néron (2000)
//! a row for each stage. A flow shop with set-up matrices is a plant too.

use crate::input::InputError;
use crate::model::{counted, excerpt};
use crate::simulators::flowshop::setups::{self, SetupShop};
use crate::simulators::plant::instance::{Plant, Product, Stage, check_size};
use crate::simulators::plant::time::{NEVER, Ticks, checked_ticks};

const EXPECTED: &str = "a plant is a folder of tables, a workbook, or a hybrid flow shop that starts \
    with its numbers of jobs, of stages and of machines per stage";

/// What a row of times stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::simulators::plant) enum Layout {
    JobRows,
    StageRows,
}

impl Layout {
    pub const CHOICES: [(&str, Self); 3] = [
        ("job-rows", Self::JobRows),
        ("stage-rows", Self::StageRows),
        ("machine-rows", Self::StageRows),
    ];
}

/// A word of the file, with its line.
type Word<'a> = (usize, &'a str);

pub(super) fn parse(text: &str, layout: Option<Layout>) -> Result<Plant, InputError> {
    if let Some(shop) = setups::parse(text) {
        return with_setups(&shop, layout).map_err(InputError::new);
    } else if setups::has_label(text) {
        return Err(InputError::new(
            "it has set-up times, but is not just a header, the processing times, and a matrix of \
             jobs by jobs for each machine",
        ));
    }
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'));
    let mut words =
        lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)));
    let mut count = || match words.next() {
        Some((line, word)) => word
            .parse::<u32>()
            .ok()
            .filter(|&count| count > 0)
            .map(|it| it as usize)
            .ok_or_else(|| {
                InputError::on_line(line, format!("{} is not a count; {EXPECTED}", excerpt(word)))
            }),
        None => Err(InputError::new(format!("the file ends too early; {EXPECTED}"))),
    };
    let (jobs, stages) = (count()?, count()?);
    let (mut machines, mut units) = (Vec::new(), 0);
    for _ in 0..stages {
        units += *machines.push_mut(count()?);
        check_size(jobs, stages, units).map_err(InputError::new)?;
    }

    let words: Vec<Word<'_>> = words.take(jobs * stages + 1).collect();
    let size = format!("{jobs} jobs in {stages} stages need {} times", jobs * stages);
    if let Some(&(line, _)) = words.get(jobs * stages) {
        return Err(InputError::on_line(line, format!("{size}, but the file has more")));
    } else if words.len() < jobs * stages {
        return Err(InputError::new(format!("{size}, but the file has fewer")));
    }
    let has_job_rows = layout_of(&words, jobs, stages, layout)? == Layout::JobRows;
    let of_job = |job: usize| {
        let word =
            |stage| words[if has_job_rows { job * stages + stage } else { stage * jobs + job }];
        let time = |(line, word): Word<'_>| {
            let time = word.parse().map_err(|_| format!("{} is not a number", excerpt(word)));
            time.and_then(checked_ticks).map_err(|cause| InputError::on_line(line, cause))
        };
        let times: Vec<Ticks> = (0..stages).map(word).map(time).collect::<Result<_, _>>()?;
        if times.iter().all(|&time| time == 0) {
            let cause = format!("job {} has no route: all its times are 0", job + 1);
            return Err(InputError::on_line(word(0).0, cause));
        }
        Ok(times)
    };
    Ok(plant_of(&machines, (0..jobs).map(of_job).collect::<Result<_, _>>()?))
}

/// Checks the lengths of the rows against the header.
fn layout_of(
    words: &[Word<'_>],
    jobs: usize,
    stages: usize,
    asked: Option<Layout>,
) -> Result<Layout, InputError> {
    let rows = || words.chunk_by(|a, b| a.0 == b.0);
    let fits = |length: usize| rows().all(|row| row.len() == length);
    let header = format!("the header announces {jobs} jobs and {stages} stages");
    let ask = "say which with --option layout=job-rows or layout=stage-rows";
    let cause = match (fits(stages), fits(jobs), asked) {
        _ if jobs == 1 || stages == 1 => return Ok(Layout::JobRows),
        (true, false, None) | (true, _, Some(Layout::JobRows)) => return Ok(Layout::JobRows),
        (false, true, None) | (_, true, Some(Layout::StageRows)) => return Ok(Layout::StageRows),
        // Times that are wrapped at any width still have an order.
        (false, false, Some(layout)) => return Ok(layout),
        (true, true, None) => format!("{header}, so a row could be either; {ask}"),
        (true, false, _) => {
            format!("`layout` contradicts the file: {header}, and its rows are jobs")
        }
        (false, true, _) => {
            format!("`layout` contradicts the file: {header}, and its rows are stages")
        }
        (false, false, None) => {
            let usual =
                Some(rows().next().map_or(0, <[_]>::len)).filter(|it| [jobs, stages].contains(it));
            let odd = rows().find(|row| Some(row.len()) != usual).unwrap_or(words);
            let cause = format!(
                "this row has {}, but {header}: a job needs {stages} times, and a stage {jobs}. \
                 If the rows are wrapped, {ask}",
                counted(odd.len(), "time")
            );
            return Err(InputError::on_line(odd[0].0, cause));
        }
    };
    Err(InputError::on_line(words[0].0, cause))
}

/// `machines` has each stage's number of machines, and `times` each job's time in each stage.
fn plant_of(machines: &[usize], times: Vec<Vec<Ticks>>) -> Plant {
    let (mut stages, mut units) = (Vec::new(), Vec::new());
    for (number, count) in (1..).zip(machines) {
        let range = units.len()..units.len() + count;
        units.extend(range.clone().map(|unit| format!("M{}", unit + 1)));
        stages.push(Stage { name: format!("S{number}"), units: range, changeovers: Vec::new() });
    }
    let product = |(number, times): (usize, Vec<Ticks>)| {
        let on_units =
            |(time, &count)| std::iter::repeat_n(if time == 0 { NEVER } else { time }, count);
        Product {
            name: format!("J{number}"),
            times: times.into_iter().zip(machines).flat_map(on_units).collect(),
        }
    };
    Plant::new(stages, units, (1..).zip(times).map(product).collect())
}

fn with_setups(shop: &SetupShop, layout: Option<Layout>) -> Result<Plant, String> {
    let rows = match (shop.has_job_rows, layout.map(|it| it == Layout::JobRows)) {
        (Some(found), Some(asked)) if found != asked => {
            return Err(
                "`layout` contradicts the numbers of jobs and machines in the header".into()
            );
        }
        (None, None) => {
            return Err("with as many jobs as machines, a row could be either; say which with \
                        --option layout=job-rows or layout=machine-rows"
                .into());
        }
        (Some(true), _) | (_, Some(true)) => shop.rows.clone(),
        _ => (0..shop.rows[0].len())
            .map(|job| shop.rows.iter().map(|row| row[job]).collect())
            .collect(),
    };
    let (jobs, machines) = (rows.len(), shop.setups.len());
    check_size(jobs, machines, machines)?;
    let ticks =
        |row: &Vec<f64>| row.iter().copied().map(checked_ticks).collect::<Result<Vec<_>, _>>();
    let times: Vec<Vec<Ticks>> = rows.iter().map(ticks).collect::<Result<_, _>>()?;
    if let Some(job) = times.iter().position(|row| row.contains(&0)) {
        return Err(format!("job {} has a time of 0, so a plant would skip that set-up", job + 1));
    }
    if shop.setups.iter().any(|matrix| matrix.iter().step_by(jobs + 1).any(|&time| time != 0.0)) {
        tracing::warn!(
            "a machine's first job needs no set-up, so the matrices' diagonals are not used"
        );
    }
    let mut plant = plant_of(&vec![1; machines], times);
    for (stage, matrix) in plant.stages.iter_mut().zip(&shop.setups) {
        stage.changeovers = ticks(matrix)?;
    }
    Ok(plant)
}

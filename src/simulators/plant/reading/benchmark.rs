//! The hybrid flow shops of Naderi, Ruiz and Roshanaei (2023): the numbers of jobs, of stages and
//! of each stage's identical machines, and then a row of times for each job.

use crate::input::InputError;
use crate::model::excerpt;
use crate::simulators::plant::instance::{Plant, Product, Stage, check_size};
use crate::simulators::plant::time::{NEVER, checked_ticks};

const EXPECTED: &str = "a plant is a folder of tables, a workbook, or a hybrid flow shop that starts \
    with its numbers of jobs, of stages and of machines per stage";

pub(super) fn parse(text: &str) -> Result<Plant, InputError> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'));
    let mut words =
        lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)));
    let mut count = || match words.next() {
        Some((line, word)) => {
            word.parse::<u32>().ok().filter(|&count| count > 0).ok_or_else(|| {
                InputError::on_line(line, format!("{} is not a count; {EXPECTED}", excerpt(word)))
            })
        }
        None => Err(InputError::new(format!("the file ends too early; {EXPECTED}"))),
    };
    let (jobs, stage_count) = (count()? as usize, count()? as usize);
    let (mut stages, mut units) = (Vec::new(), Vec::new());
    for stage in 1..=stage_count {
        let range = units.len()..units.len() + count()? as usize;
        check_size(jobs, stage_count, range.end).map_err(InputError::new)?;
        units.extend(range.clone().map(|unit| format!("M{}", unit + 1)));
        stages.push(Stage { name: format!("S{stage}"), units: range, changeovers: Vec::new() });
    }

    let size = format!("{jobs} jobs in {stage_count} stages need {} times", jobs * stage_count);
    let mut products = Vec::new();
    for job in 1..=jobs {
        let (mut times, mut row) = (Vec::new(), None);
        for stage in &stages {
            let (line, word) = words
                .next()
                .ok_or_else(|| InputError::new(format!("{size}, but the file has fewer")))?;
            let time = word.parse().map_err(|_| format!("{} is not a number", excerpt(word)));
            let time =
                time.and_then(checked_ticks).map_err(|cause| InputError::on_line(line, cause))?;
            times.resize(stage.units.end, if time == 0 { NEVER } else { time });
            if *row.get_or_insert(line) != line {
                let cause = format!("a job needs {stage_count} times");
                return Err(InputError::on_line(line - 1, cause));
            }
        }
        if times.iter().all(|&time| time == NEVER) {
            let cause = format!("job {job} has no route: all its times are 0");
            return Err(InputError::on_line(row.unwrap_or(1), cause));
        }
        products.push(Product { name: format!("J{job}"), times });
    }
    match words.next() {
        Some((line, _)) => Err(InputError::on_line(line, format!("{size}, but the file has more"))),
        None => Ok(Plant::new(stages, units, products)),
    }
}

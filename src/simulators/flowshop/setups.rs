//! Flow shops with sequence-dependent set-ups: the processing times, and then a matrix of jobs by
//! jobs for each machine. The instances of Ruiz, Maroto and Alcaraz (2005) label these `SSD`, `M0`,
//! `M1` and so on. `flowshop` has no set-ups, so `plant` reads these files.

pub(in crate::simulators) struct SetupShop {
    /// The rows of processing times, as they are written.
    pub rows: Vec<Vec<f64>>,
    /// Whether those are jobs rather than machines. `None` if their shape does not tell.
    pub has_job_rows: Option<bool>,
    /// For each machine, a row for each previous job with the set-up before each next job.
    pub setups: Vec<Vec<f64>>,
}

pub(in crate::simulators) fn has_label(text: &str) -> bool {
    text.lines().any(|line| line.trim() == "SSD")
}

/// Returns `None` for a text of any other shape.
pub(in crate::simulators) fn parse(text: &str) -> Option<SetupShop> {
    let is_label =
        |line: &&str| line.trim_start().starts_with(|c: char| c.is_alphabetic() || c == '#');
    let lines = text.lines().filter(|line| !line.trim().is_empty() && !is_label(line));
    let numbers = |line: &str| line.split_whitespace().map(|it| it.parse().ok()).collect();
    let mut rows = lines.map(numbers as fn(&str) -> Option<Vec<f64>>);
    let mut header = rows.next()??;
    if header.len() == 1 {
        header.extend(rows.next()??);
    }
    let [jobs, machines] = <[f64; 2]>::try_from(header).ok()?.map(|count| count as usize);
    // One row too many is enough to tell that the shape is another.
    let matrix_rows = jobs.checked_mul(machines)?;
    let most = matrix_rows.checked_add(jobs.max(machines))?.checked_add(1)?;
    let mut rows: Vec<Vec<f64>> = rows.take(most).collect::<Option<_>>()?;
    let matrices = rows.split_off(rows.len().checked_sub(matrix_rows)?);
    // With two jobs, further instances could have this shape too.
    let is_clear = jobs > 2 || has_label(text);
    if machines == 0 || jobs == 0 || !is_clear || matrices.iter().any(|row| row.len() != jobs) {
        return None;
    }
    let has_shape =
        |count, length| rows.len() == count && rows.iter().all(|row| row.len() == length);
    let has_job_rows = match (has_shape(jobs, machines), has_shape(machines, jobs)) {
        (true, true) => None,
        (false, false) if has_shape(jobs, 2 * machines) => {
            rows = rows.iter().map(|row| times_of_pairs(row)).collect::<Option<_>>()?;
            Some(true)
        }
        (false, false) => return None,
        (has_job_rows, _) => Some(has_job_rows),
    };
    Some(SetupShop {
        rows,
        has_job_rows,
        setups: matrices.chunks(jobs).map(<[_]>::concat).collect(),
    })
}

/// The times of (machine, time) pairs, if the machines count up from 0 or 1.
pub(super) fn times_of_pairs(row: &[f64]) -> Option<Vec<f64>> {
    let first = Some(row[0]).filter(|&first| first == 0.0 || first == 1.0)?;
    let time = |(step, pair): (usize, &[f64])| (pair[0] == first + step as f64).then_some(pair[1]);
    row.chunks_exact(2).enumerate().map(time).collect()
}

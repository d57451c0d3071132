//! Flow shops with sequence-dependent set-ups: the processing times, and then a matrix of jobs by
//! jobs for each machine. The instances of Ruiz, Maroto and Alcaraz (2005) label these `SSD`, `M0`,
//! `M1` and so on. `flowshop` has no set-ups, so `plant` reads these files.

pub(in crate::simulators) struct SetupShop {
    /// A row for each job.
    pub times: Vec<Vec<f64>>,
    /// For each machine, a row for each previous job with the set-up before each next job.
    pub setups: Vec<Vec<f64>>,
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
    let mut rows: Vec<Vec<f64>> = rows.collect::<Option<_>>()?;
    let matrices = rows.split_off(rows.len().checked_sub(jobs.checked_mul(machines)?)?);
    // With two jobs, further instances could have this shape too.
    let is_clear = jobs > 2 || text.lines().any(|line| line.trim() == "SSD");
    if machines == 0 || jobs == 0 || !is_clear || matrices.iter().any(|row| row.len() != jobs) {
        return None;
    }
    let of_job = |row: &Vec<f64>| match row.len() {
        length if length == machines => Some(row.clone()),
        length if length == 2 * machines => times_of_pairs(row),
        _ => None,
    };
    let times = (rows.len() == jobs).then(|| rows.iter().map(of_job).collect::<Option<_>>())??;
    Some(SetupShop { times, setups: matrices.chunks(jobs).map(<[_]>::concat).collect() })
}

/// The times of (machine, time) pairs, if the machines count up from 0 or 1.
pub(super) fn times_of_pairs(row: &[f64]) -> Option<Vec<f64>> {
    let first = Some(row[0]).filter(|&first| first == 0.0 || first == 1.0)?;
    let time = |(step, pair): (usize, &[f64])| (pair[0] == first + step as f64).then_some(pair[1]);
    row.chunks_exact(2).enumerate().map(time).collect()
}

//! Small flow shops, solved by enumeration.

use super::permutation;

pub const STORAGES: [&str; 3] = ["unlimited", "none", "no-wait"];

/// `times` has a row for each job.
pub fn table(times: &[Vec<u64>]) -> String {
    let header: String = (0..times[0].len()).map(|machine| format!(",M{machine}")).collect();
    let row = |(job, row): (usize, &Vec<u64>)| {
        format!("J{job}{}\n", row.iter().map(|time| format!(",{time}")).collect::<String>())
    };
    format!("job{header}\n{}", times.iter().enumerate().map(row).collect::<String>())
}

pub fn optimum(times: &[Vec<u64>], storage: &str) -> u64 {
    let makespan = |number| {
        let mut leaves = vec![0; times[0].len() + 1];
        for job in permutation(times.len(), number) {
            let row = &times[job as usize];
            let head = |machine: usize| row[..machine].iter().sum::<u64>();
            let unhindered =
                (0..row.len()).map(|machine| leaves[machine].max(head(machine)) - head(machine));
            let mut now = if storage == "no-wait" { unhindered.max().unwrap() } else { 0 };
            for (machine, time) in row.iter().enumerate() {
                now = now.max(leaves[machine]) + time;
                now = if storage == "none" { now.max(leaves[machine + 1]) } else { now };
                leaves[machine] = now;
            }
        }
        leaves[times[0].len() - 1]
    };
    (0..(1..=times.len() as u64).product()).map(makespan).min().unwrap()
}

use highs::{HighsModelStatus, HighsSolutionStatus, RowProblem, Sense};

use super::program::{Column, Effort, Program, SolveResult};

pub(super) fn solve(program: &Program, effort: Effort) -> Result<SolveResult, String> {
    let mut problem = RowProblem::default();
    let column = |(number, column): (usize, &Column)| {
        problem.add_column_with_integrality(
            (number == 0).into(),
            0.0..=column.max,
            column.is_binary,
        )
    };
    let columns: Vec<_> = program.columns.iter().enumerate().map(column).collect();
    for row in &program.rows {
        let least = if row.is_equation { row.limit } else { f64::NEG_INFINITY };
        let terms = row.terms.iter().map(|&(column, factor)| (columns[column], factor));
        problem.add_row(least..=row.limit, terms);
    }
    let refused = |status| format!("HiGHS gave {status:?}");
    let mut model = problem.try_optimise(Sense::Minimise).map_err(refused)?;
    model.make_quiet();
    model.set_option("threads", 1);
    model.set_option("mip_rel_gap", 0.0);
    if let Some(time) = effort.time {
        model.set_option("time_limit", time.as_secs_f64());
    }
    if let Some(nodes) = effort.nodes {
        model.set_option("mip_max_nodes", i32::try_from(nodes).unwrap_or(i32::MAX));
    }
    model.try_set_solution(Some(&program.start), None, None, None).map_err(refused)?;

    let solved = model.try_solve().map_err(refused)?;
    let is_optimal = match solved.status() {
        HighsModelStatus::Optimal => true,
        HighsModelStatus::ReachedTimeLimit | HighsModelStatus::ReachedSolutionLimit => false,
        other => return Err(format!("HiGHS ended with {other:?}")),
    };
    // A program with no binaries has no tree, and so no bound but its optimum.
    let bound = match program.columns.iter().any(|column| column.is_binary) {
        true => solved.double_info_value(c"mip_dual_bound").ok(),
        false => is_optimal.then(|| solved.objective_value()),
    };
    let is_feasible = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
    let values = is_feasible.then(|| solved.get_solution().columns().to_vec());
    Ok(SolveResult { bound, values, is_optimal })
}

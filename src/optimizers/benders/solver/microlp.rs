use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, Variable};

use super::program::{Column, Effort, Program, SolveResult};

pub(super) fn solve(program: &Program, effort: Effort) -> Result<SolveResult, String> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let variable = |(number, column): (usize, &Column)| match column.is_binary {
        true => problem.add_binary_var(0.0),
        false => problem.add_var((number == 0).into(), (0.0, column.max)),
    };
    let variables: Vec<Variable> = program.columns.iter().enumerate().map(variable).collect();
    for row in &program.rows {
        let terms = row.terms.iter().map(|&(column, factor)| (variables[column], factor));
        let relation = if row.is_equation { ComparisonOp::Eq } else { ComparisonOp::Le };
        problem.add_constraint(terms, relation, row.limit);
    }
    let mut options = SolveOptions::default();
    (options.time_limit, options.node_limit) = (effort.time, effort.nodes);
    // It finds the best reals for these by itself.
    let binaries = (0..variables.len()).filter(|&column| program.columns[column].is_binary);
    options.warm_start = Some(binaries.map(|it| (variables[it], program.start[it])).collect());

    let outcome = problem.solve_with(options).map_err(|error| error.to_string())?;
    let (solution, is_optimal) = (outcome.solution(), outcome.is_optimal());
    let proven = solution.filter(|_| is_optimal).map(|solution| solution.objective());
    Ok(SolveResult {
        bound: proven.or(outcome.stats().best_bound),
        values: solution.map(|found| variables.iter().map(|&it| found.var_value(it)).collect()),
        is_optimal,
    })
}

//! Runs the search of `simeval optimize NAME --config FILE --evaluations 200`, and prints each trial.
//!
//! cargo run --example search -- examples/simeval.toml joinery

use std::process::ExitCode;

use simeval::{EngineSettings, Error, ModelSpec, Search, SearchEvent, SearchSpec};

fn main() -> ExitCode {
    // This comes first, in case the model is a program of the kind `process` or `command`.
    if let Some(status) = simeval::run_if_supervisor() {
        return status;
    }
    let [_, file, name] = &std::env::args().collect::<Vec<_>>()[..] else {
        eprintln!("give a configuration file and the name of a model in it");
        return ExitCode::from(2);
    };
    match search(file, name) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[tokio::main]
async fn search(file: &str, name: &str) -> Result<(), Error> {
    let model = ModelSpec::from_config(file, name)?.start(&EngineSettings::default()).await?;
    let mut spec = SearchSpec::default();
    spec.evaluations = Some(200);

    let print = |event: SearchEvent| {
        if let SearchEvent::Trial(trial) = event {
            match &trial.result {
                Ok(score) => println!("trial {}: {:?}", trial.id, score.outcome.objectives()),
                Err(failure) => println!("trial {}: {failure}", trial.id),
            }
        }
    };
    let ctrl_c = async { _ = tokio::signal::ctrl_c().await };
    let result = Search::new(&spec, &model)?.run(print, ctrl_c).await;

    let best = result.best()?;
    println!("best: {:?} at {:?}", best.score.outcome.objectives(), best.solution.values());
    result.check()
}

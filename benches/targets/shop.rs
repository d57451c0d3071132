//! The MRP/kanban shop. Our side is timed as a user would: whole commands, on one worker.

use tokio::runtime::Runtime;

use crate::support::grpc::{self, v1};
use crate::support::process::Folder;
use crate::support::simpy;
use crate::{compare, compare_sizes, has_python, seconds, verdict};

const YEARS: u64 = 1000;
const SIMPY_YEARS: u64 = 12;

pub fn against_simpy(_: &Runtime) {
    if !has_python("simpy") {
        return;
    }
    let (folder, shop) = (Folder::new(), simpy::example("mrp-kanban.toml"));
    let optimized = folder
        .json("optimize mrp-kanban --option smallest-container=20 --evaluations 2000")["best"]
        .take();
    for (title, mut plan) in
        [("default", folder.json("evaluate mrp-kanban")), ("optimized", optimized)]
    {
        let variables = plan["variables"].take();
        let settings =
            variables.as_object().unwrap().iter().map(|(name, x)| format!(" --set {name}={x}"));
        let line = format!("evaluate mrp-kanban --workers 1{}", settings.collect::<String>());
        let mut replications = Vec::new();
        let ours = |seed| {
            let line = format!("{line} --replications {YEARS} --seed {seed}");
            YEARS as f64 / seconds(|| drop(folder.json(&line)))
        };
        let theirs = |round| {
            let years = simpy::replicate(
                &shop,
                &variables,
                "mixed",
                round * SIMPY_YEARS..(round + 1) * SIMPY_YEARS,
            );
            let total: f64 = years.iter().map(|year| year["seconds"].as_f64().unwrap()).sum();
            replications.extend(years);
            SIMPY_YEARS as f64 / total
        };
        compare(
            &format!("Simulated years of the {title} plan, against SimPy"),
            100.0,
            ours,
            theirs,
        );

        let ours = folder.json(&format!("{line} --replications 5000"));
        let (mean, errors) = simpy::difference(&ours, &replications, "cost");
        println!(
            "  mean cost {:.0} against {mean:.0}, {errors:.1} standard errors apart; target 3: {}",
            ours["objectives"]["cost"].as_f64().unwrap(),
            verdict(errors.abs() < 3.0),
        );
    }
}

pub fn ten_times_the_horizon(runtime: &Runtime) {
    let folder = Folder::new();
    let defaults = folder.json("evaluate mrp-kanban")["variables"].take();
    let vector: Vec<i64> =
        defaults.as_object().unwrap().values().map(|x| x.as_i64().unwrap()).collect();
    let servers = [360, 3600]
        .map(|days| folder.serve(&format!("mrp-kanban --workers 1 --option days={days}")));
    let round = |seed| {
        servers.each_ref().map(|server| {
            let settings = Some(v1::Settings { seed, replications: 50, ..Default::default() });
            let request =
                v1::EvaluateRequest { settings, ..grpc::single("IntegerVector", &vector) };
            let answer = runtime
                .block_on(async { grpc::connect(server.grpc()).await.evaluate(request).await });
            answer.unwrap().into_inner().score().unwrap().seconds / 50.0
        })
    };
    compare_sizes("3,600 days against 360", round);
    let [short, long] = servers.each_ref().map(|server| server.megabytes("VmHWM"));
    println!(
        "  the server's peak memory, {long:.1} MB against {short:.1} MB; target within 5%: {}",
        verdict(long < 1.05 * short)
    );
}

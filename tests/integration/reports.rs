//! `--report`. tests/browser looks at how the pages are drawn.

use crate::support::process::{BINARY, Folder};
use crate::support::{TINY_SHOP, assert_mentions};

fn page_of(folder: &Folder, line: &str) -> String {
    folder.json(&format!("{line} --report page.html"));
    folder.read("page.html")
}

fn between<'a>(page: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    page.split(open).skip(1).map(move |rest| rest.split_once(close).unwrap().0)
}

#[test]
fn every_model_has_its_charts_in_a_page_that_needs_nothing_else() {
    let folder = Folder::new();
    for (line, titles) in [
        ("evaluate flowshop", &["Schedule", "Result"][..]),
        (
            "optimize plant --evaluations 50",
            &["Orders and their due dates", "The search's progress"],
        ),
        ("evaluate formulation", &["Schedule"]),
        (
            "evaluate mrp-kanban --option days=20",
            &["Item 10 (parts)", "Spread of cost over 5 replications"],
        ),
        (
            "evaluate projects --option cv=0.3",
            &["Spread of project_delay over 100 replications", "The rule in words"],
        ),
        (
            "evaluate bakery",
            &["Temperature of stations (°C)", "Power (kW)", "Price (EUR/MWh)", "Timetable"],
        ),
        ("optimize flowshop --algorithm benders --evaluations 300", &["The two bounds"]),
        (
            "optimize flowshop --option objectives=makespan,total_flow_time --evaluations 200",
            &["Pareto front: total_flow_time against makespan", "The front"],
        ),
    ] {
        let page = page_of(&folder, line);
        let shown: Vec<_> = between(&page, "<h2>", "</h2>").collect();
        assert!(titles.iter().all(|title| shown.contains(title)), "{line}: {shown:?}");
        for reference in ["http:", "https:", "src=", "@import", "NaN", "inf%"] {
            assert!(!page.contains(reference), "{line}: {reference}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_pages_commands_give_its_result_again() {
    let folder = Folder::with("my 'shop' $HOME.csv", TINY_SHOP);
    let binaries = std::path::Path::new(BINARY).parent().unwrap();
    for (model, rest) in [
        ("flowshop:my 'shop' $HOME.csv", "--evaluations=20 --schedule plan.csv"),
        ("projects", "--option cv=0.5 --seed 3 --replications 4 --evaluations 30"),
        ("bakery", "--algorithm ga --param population=4 --evaluations 8"),
    ] {
        let mut command = folder.command(&format!("optimize --json {rest} --report page.html"));
        let first: serde_json::Value =
            serde_json::from_slice(&command.arg(model).output().unwrap().stdout).unwrap();
        let page = folder.read("page.html");
        let run = |line: &str| {
            let mut shell = std::process::Command::new("/bin/sh");
            shell
                .args(["-c", &line.replace("&quot;", "\"")])
                .env("PATH", binaries)
                .current_dir(folder.path(""));
            serde_json::from_slice::<serde_json::Value>(&shell.output().unwrap().stdout)
                .expect(line)
        };
        let [again, alone] = &between(&page, "<code>", "</code>").map(run).collect::<Vec<_>>()[..]
        else {
            panic!("{model} has not two commands")
        };
        assert_eq!(again["best"], first["best"]);
        let gantt =
            |page: &str| between(page, "<h2>Schedule</h2>", "</section>").collect::<String>();
        run(&between(&page, "<code>", "</code>")
            .last()
            .map(|it| format!("{it} --report alone.html"))
            .unwrap());
        assert!(gantt(&page) == gantt(&folder.read("alone.html")), "{model}");
        assert_eq!(alone["objectives"], first["best"]["objectives"], "{model}");
    }
}

#[test]
fn a_remote_gives_the_same_charts() {
    let folder = Folder::new();
    let server = folder.serve("bakery formulation projects");
    for (port, model) in ["bakery", "formulation", "projects"].into_iter().enumerate() {
        let charts = |remote: String| {
            let page = page_of(&folder, &format!("evaluate {model} {remote}"));
            between(&page, "<section>", "</section>").collect::<String>()
        };
        let local = charts(String::new());
        assert!(local.contains("A Gantt chart"));
        assert!(charts(format!("--remote grpc://{}", server.grpc())) == local, "{model}");
        assert!(charts(format!("--remote tcp://{}", server.tcp(port))) == local, "{model}");
    }
}

#[cfg(unix)]
#[test]
fn a_page_costs_the_users_own_simulator_no_further_run() {
    let lab = crate::support::child::Lab::with(
        "process",
        "0, max = 9",
        "stochastic = true\nreplications = 3",
    );
    let page = page_of(&lab, "evaluate child --set x=4");
    assert_mentions(&page, &["Spread of twice over 3 replications"]);
    assert_eq!(lab.pids_of(4).len(), 3);
}

#[test]
fn a_page_never_replaces_an_input_or_another_output() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    for (line, cause) in [
        ("evaluate flowshop:shop.csv --report ./shop.csv", "is not a page"),
        ("optimize flowshop --report out --schedule out", "twice"),
        ("optimize flowshop --checkpoint state --report state", "this command reads it"),
        ("optimize flowshop --report missing/page.html", "its folder does not exist"),
        ("reschedule plant --events e.html --report e.html", "this command reads it"),
        ("study bakery --report .", "it is a folder"),
    ] {
        assert_mentions(&folder.refusal(line), &[cause]);
    }
    assert_eq!(folder.read("shop.csv"), TINY_SHOP);
}

#[test]
fn completions_know_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_mentions(
            &Folder::new().run(&format!("completions {shell}")).1,
            &["reschedule", "time-limit"],
        );
    }
    assert_mentions(&Folder::new().refusal("completions dos"), &["bash"]);
}

#[test]
fn a_page_says_that_its_search_was_resumed() {
    let (folder, line) =
        (Folder::new(), "optimize flowshop --evaluations 100 --time-limit 1h --checkpoint state");
    let [first, second] = [(); 2].map(|()| page_of(&folder, line));
    assert!(!first.contains("resumed") && !first.contains("by the clock"));
    assert_mentions(&second, &["resumed from a checkpoint"]);
}

#[test]
fn orders_with_long_names_and_one_due_date_can_be_told_apart() {
    let folder = Folder::new();
    folder.json("init --template plant-csv");
    let orders = (1..=8).map(|number| format!("Customer order 2026-WEST-{number:04},Cocoa,0,6\n"));
    folder.write(
        "plant/Orders.csv",
        format!("Order,Product,Release,Due\n{}", orders.collect::<String>()),
    );
    let page = page_of(&folder, "evaluate plant:plant --set sequence=7,6,5,4,3,2,1,0");
    assert_mentions(&page, &[">0003</text>", ">Customer order 2026-WEST-0003</text>"]);
    let schedule = between(&page, "class=\"ops\"", "</section>").next().unwrap();
    let pins: Vec<_> = between(schedule, "<g class=\"due", "\"").collect();
    assert_eq!((pins.len(), pins[0], pins[7]), (8, "", " late"));
}

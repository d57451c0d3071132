//! The command line's results and refusals.

use std::net::TcpListener;

use serde_json::json;

use crate::support::process::{Folder, Serving};
use crate::support::{TINY_SHOP, assert_mentions, grpc};

#[test]
fn evaluate_prints_the_documented_json() {
    let result =
        Folder::with("shop.csv", TINY_SHOP).json("evaluate flowshop:shop.csv --set sequence=1,0,2");
    let expected = json!({
        "variables": {"sequence": [1, 0, 2]},
        "objectives": {"makespan": 9},
        "indicators": {"total_flow_time": 21, "utilization": 14.0 / 18.0},
        "replications": 1,
        "simulations": 1,
    });
    assert_eq!(result, expected);
}

#[test]
fn describe_gives_the_size_the_variables_and_the_objectives() {
    let folder = Folder::new();
    let description = folder.json("describe flowshop:TA51 --option objectives=total_flow_time");
    assert_eq!(description["summary"], "ta051: 50 jobs, 20 machines, storage unlimited");
    assert_eq!(
        (&description["variables"][0]["type"], &description["variables"][0]["size"]),
        (&json!("permutation"), &json!(50))
    );
    assert_eq!(description["objectives"][0]["name"], "total_flow_time");
    assert_eq!(description["indicators"], json!(["makespan", "utilization"]));
    assert_mentions(
        &folder.run("describe flowshop").1,
        &["20 jobs, 5 machines", "sequence", "makespan"],
    );
}

#[test]
fn ta001_has_its_published_makespans_in_file_order() {
    let folder = Folder::new();
    assert_eq!(
        [folder.makespan("flowshop"), folder.makespan("flowshop:ta001 --option storage=none")],
        [1448.0, 1721.0]
    );
}

#[test]
fn a_schedule_shows_blocking_and_keeps_names_as_text() {
    let folder = Folder::with("shop.csv", "job,saw,\"mill, big\"\n=A1+1,1,4.5\nB,2,1\n");
    folder.json("evaluate flowshop:shop.csv --option storage=none --schedule plan.csv");
    let expected = "job,step,resource,start,end,released,critical\n\
                    '=A1+1,0,saw,0,1,1,start\n'=A1+1,1,\"mill, big\",1,5.5,5.5,job\n\
                    B,0,saw,1,3,5.5,\nB,1,\"mill, big\",5.5,6.5,6.5,resource\n";
    assert_eq!(folder.read("plan.csv"), expected);
}

#[test]
fn the_schedule_of_a_search_is_that_of_its_best_solution() {
    let folder = Folder::new();
    let best = &folder.json("optimize flowshop --evaluations 500 --schedule plan.csv")["best"];
    let plan = folder.read("plan.csv");
    let last: Vec<&str> = plan.lines().last().unwrap().split(',').collect();
    assert_eq!(plan.lines().count(), 1 + 20 * 5);
    assert_eq!(
        [last[0], last[4]],
        [best["variables"]["sequence"][19].to_string(), best["objectives"]["makespan"].to_string()]
    );
}

#[test]
fn bad_usage_exits_with_2_and_names_the_cause() {
    let folder = Folder::with("shop.csv", TINY_SHOP);
    for (line, cause) in [
        ("describe jobshop", "choose from flowshop"),
        ("describe flowshop:", "path is missing"),
        ("describe flowshop:ta121", "ta001 to ta120"),
        ("describe flowshop:nowhere.csv", "nowhere.csv: cannot read"),
        ("describe flowshop --option colour=red", "objectives, storage, instance, layout, decimal"),
        ("describe flowshop --option storage=some", "unlimited, none, no-wait"),
        ("describe flowshop --option objectives=cost", "makespan, total_flow_time"),
        ("evaluate flowshop:shop.csv --set order=0,1,2", "the variables are sequence"),
        ("evaluate flowshop:shop.csv --set sequence=0,1", "2 integers came"),
        ("evaluate flowshop:shop.csv --set sequence=1,2,3", "3 is out of range"),
        ("evaluate flowshop:shop.csv --set sequence=0,1,x", "\"x\""),
        ("evaluate flowshop --workers 0", "from 1 to 4096"),
        ("evaluate flowshop --replications 0", "--replications"),
        ("evaluate flowshop --remote ftp://localhost", "grpc://HOST:PORT"),
        (
            "optimize flowshop --algorithm magic",
            "auto, ga, es, nsga2, annealing, portfolio, random",
        ),
        (
            "optimize flowshop --algorithm es --param parents=9 --param children=9",
            "more `children`",
        ),
        ("optimize flowshop --param crossover=fancy", "discrete, one-point, average"),
        ("optimize flowshop --algorithm ga --param sigma=0.1", "mutation=normal"),
        ("optimize flowshop --param colour=red", "the known ones are batch"),
        ("optimize flowshop --checkpoint no/run.ckpt", "folder does not exist"),
        ("evaluate mrp-kanban --set containers_12=0", "an integer from 1 to 20"),
        ("describe mrp-kanban --option allocation=some", "mixed, segmented"),
        ("study brewery", "choose from mrp-kanban"),
        ("study mrp-kanban flowshop", "a model of the kind mrp-kanban"),
        ("study mrp-kanban --option allocation=mixed", "sets `allocation` itself"),
        ("serve --option colour=red", "mrp-kanban has no setting"),
        ("optimize flowshop --param population=1", "from 2 to 10000"),
        ("optimize flowshop --time-limit soon", "30s or 5m"),
        ("optimize flowshop --schedule no/plan.csv", "folder does not exist"),
        ("evaluate flowshop:shop.csv --schedule ./shop.csv", "this command reads it"),
        ("reschedule plant --events shop.csv --workers 5000", "from 1 to 4096"),
        ("completions bash --json", "leave out --json"),
        ("serve --penalty inf", "finite"),
        ("serve --penalty 1,2", "one for each of its 1 objectives"),
        ("serve flowshop flowshop", "a name of its own"),
        (
            "serve --stdio --reply legacy --option objectives=makespan,total_flow_time",
            "legacy reply holds one",
        ),
    ] {
        assert_mentions(&folder.refusal(line), &[cause]);
    }
}

#[test]
fn a_port_in_use_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    for flag in ["--tcp", "--grpc", "--http"] {
        let ports =
            "--tcp 0 --grpc 0 --http 0".replace(&format!("{flag} 0"), &format!("{flag} {address}"));
        let (status, _, log) = Folder::new().run(&format!("serve {ports}"));
        assert_eq!(status, 1);
        assert_mentions(&log, &[&address, "already in use", flag]);
    }
}

#[tokio::test]
async fn a_bare_serve_offers_every_example_and_the_flow_shop_is_its_default() {
    let folder = Folder::new();
    let names = |server: &Serving| {
        server.banner["models"]
            .as_array()
            .unwrap()
            .iter()
            .map(|m| m["name"].clone())
            .collect::<Vec<_>>()
    };
    let server = folder.serve("");
    assert_eq!(
        names(&server)[..6],
        ["flowshop", "mrp-kanban", "plant", "formulation", "projects", "bakery"]
    );
    let unnamed = grpc::single("sequence", &(0..20).collect::<Vec<_>>());
    let answer = grpc::connect(server.grpc()).await.evaluate(unnamed).await.unwrap().into_inner();
    assert_eq!(answer.value(), Ok(1448.0));
    assert_eq!(names(&folder.serve("--option storage=none")), ["flowshop", "plant"]);
    assert_eq!(folder.run("serve --stdio").0, 0);
}

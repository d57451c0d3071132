use tonic::Code;

use super::template;
use crate::support::assert_mentions;
use crate::support::grpc::v1;
use crate::support::process::Folder;
use crate::support::scheduler::*;

const SERVE: &str = "plant:plant --store results.db --option storage=none";

fn events() -> Vec<v1::Event> {
    vec![
        at(0.5, rush_order("R-1", "Vanilla", 8.0)),
        at(0.5, maintenance("Mixer 1", 1.0)),
        at(1.0, overrun("A-101", "", 0.25)),
        at(2.0, cancellation("A-108")),
        v1::Event { id: "dryer".into(), ..at(2.5, breakdown("Dryer", 1.5)) },
    ]
}

#[tokio::test]
async fn a_killed_server_carries_on_from_the_schedule_that_it_had_handed_out() {
    let folder = template();
    let server = folder.serve(SERVE);
    let mut production = Production::open(server.grpc(), opening("it's; --")).await.unwrap();
    production.report(&events()).await.unwrap();
    production.fetch().await;
    let before = production.schedule.clone();
    assert!(before.stored);
    drop(server);

    // The run has its own copy of the plant.
    folder.write("plant/Orders.csv", "order,product\nB-1,Malt");
    let server = folder.serve(SERVE);
    let mut production = Production::open(server.grpc(), opening("it's; --")).await.unwrap();
    assert_eq!(production.schedule.facts(), before.facts());
    assert!(production.schedule.value() <= before.value());
    assert_eq!(production.report(&events()).await.unwrap(), 5);
    production.schedule = before.clone();
    production.report(&[at(99.0, progress())]).await.unwrap();
    let finished =
        |it: &v1::schedule::Operation| v1::schedule::Operation { state: 2, ..it.clone() };
    assert_eq!(
        production.schedule.operations,
        before.operations.iter().map(finished).collect::<Vec<_>>()
    );

    production.close().await;
    drop(server);
    let server = folder.serve(SERVE);
    let production = Production::open(server.grpc(), opening("it's; --")).await.unwrap();
    assert_eq!((production.schedule.events, &*production.schedule.operations[0].order), (0, "B-1"));
}

#[cfg(unix)]
#[tokio::test]
async fn a_second_server_takes_the_runs_over_when_the_first_has_gone() {
    let folder = template();
    let mut first = folder.serve(SERVE);
    let mut production = Production::open(first.grpc(), opening("shift")).await.unwrap();
    production.report(&events()).await.unwrap();
    let mut schedules =
        production.client.watch_schedule(production.request()).await.unwrap().into_inner();
    let second = folder.serve(SERVE);
    let status = Production::open(second.grpc(), opening("shift")).await.err().unwrap();
    assert!(
        status.code() == Code::Unavailable && status.message().contains("another server"),
        "{status}"
    );

    first.process.signal("TERM");
    let farewell = loop {
        if let Err(status) = schedules.message().await.map(Option::unwrap) {
            break status;
        }
    };
    assert_mentions(farewell.message(), &["shutting down"]);
    assert_eq!(first.process.exit_status(), Some(0));
    assert_eq!(Production::open(second.grpc(), opening("shift")).await.unwrap().schedule.events, 5);
}

fn with_runs(sql: &str) -> Folder {
    let folder = template();
    rusqlite::Connection::open(folder.path("results.db.runs")).unwrap().execute_batch(sql).unwrap();
    folder
}

const FORMAT_1: &str = include_str!("../../fixtures/runs-1.sql");

#[tokio::test]
async fn runs_of_format_1_carry_on() {
    let folder = with_runs(FORMAT_1);
    let server = folder.serve(SERVE);
    let mut production = Production::open(server.grpc(), opening("shift")).await.unwrap();
    assert_eq!(production.report(&events()).await.unwrap(), 5);
    let schedule = &production.schedule;
    assert_eq!((schedule.time, schedule.outages.len()), (2.5, 3));
    assert_eq!(schedule.find("A-101", "Mixing").end, 1.75);
    assert_eq!(schedule.find("A-102", "Drying").paused, 1.5);
    assert_eq!(schedule.find("R-1", "Packing").unit, "Line A");
    assert!(schedule.operations.iter().all(|operation| operation.order != "A-108"));
    production.schedule.run = "reported".into();
    production.fetch().await;
    assert_eq!(production.schedule.facts(), (7.0, 6, vec![("A-101 on Mixer 1".into(), 0.0, 2.0)]));
}

#[tokio::test]
async fn a_file_that_cannot_be_read_is_left_as_it_is() {
    for (change, cause) in [
        ("PRAGMA user_version = 2", "format 2"),
        ("PRAGMA application_id = 7", "another program's"),
        ("UPDATE floors SET floor = '{'", "left them as they are"),
    ] {
        let folder = with_runs(&format!("{FORMAT_1}{change}"));
        let content = || std::fs::read(folder.path("results.db.runs")).unwrap();
        let (before, server) = (content(), folder.serve(SERVE));
        let status = Production::open(server.grpc(), opening("new")).await.err().unwrap();
        assert_mentions(status.message(), &["results.db.runs", cause]);
        assert_eq!(content(), before);
    }
}

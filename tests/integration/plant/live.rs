//! In file order, the template starts with A-101 on Mixer 1 from 0 to 1.5, and A-102 on Mixer 2 from 0
//! to 1.25 and then on the Dryer until 3.25.

use tonic::Code;

use super::template;
use crate::support::grpc::v1::event::{self, Kind};
use crate::support::grpc::v1::open_run_request::Tracking;
use crate::support::grpc::v1::{self, Event};
use crate::support::process::Serving;
use crate::support::scheduler::*;
use crate::support::{PATIENCE, assert_mentions};

async fn open(tracking: Tracking) -> (Serving, Production) {
    let server = template().serve("plant:plant");
    let request = v1::OpenRunRequest { tracking: tracking.into(), ..opening("shift") };
    let production = Production::open(server.grpc(), request).await.unwrap();
    (server, production)
}

fn started(order: &str, unit: &str) -> Kind {
    Kind::Started(event::Started { order: order.into(), unit: unit.into() })
}

fn finished(order: &str) -> Kind {
    Kind::Finished(event::Finished { order: order.into(), ..Default::default() })
}

fn duration_on(unit: &str, duration: f64) -> Kind {
    Kind::Duration(event::Duration { unit: unit.into(), duration, ..Default::default() })
}

/// Each event is sent after a good one, which must not count either.
async fn assert_refused(production: &mut Production, cases: Vec<(Event, Code, &str)>) {
    let facts = production.schedule.facts();
    for (event, code, cause) in cases {
        let good = at(facts.0, maintenance("Line B", 1.0));
        let status = production.report(&[good, event]).await.unwrap_err();
        assert_mentions(status.message(), &["event 2: ", cause]);
        assert_eq!(status.code(), code, "{cause}");
    }
    production.fetch().await;
    assert_eq!(production.schedule.facts(), facts);
}

#[tokio::test]
async fn a_breakdown_is_repaired_at_once_and_every_search_then_improves_the_schedule() {
    let server = template().serve("plant");
    for (algorithm, carry_over) in
        [("", ""), ("ga", "best"), ("ga", "random"), ("ga", "full:3,random:1")]
    {
        let (algorithm, carry_over) = (algorithm.into(), carry_over.into());
        let request = v1::OpenRunRequest { algorithm, carry_over, ..opening("shift") };
        let mut production = Production::open(server.grpc(), request).await.unwrap();
        production.report(&[at(2.0, breakdown("M03", 5.0))]).await.unwrap();
        let repaired = production.schedule.clone();
        let mut schedules =
            production.client.watch_schedule(production.request()).await.unwrap().into_inner();
        let mut last = repaired.clone();
        while last.value() >= repaired.value() {
            let next = tokio::time::timeout(PATIENCE, schedules.message())
                .await
                .unwrap()
                .unwrap()
                .unwrap();
            assert!(next.value() <= last.value() && next.revision >= last.revision);
            assert_eq!(next.facts(), repaired.facts());
            last = next;
        }
        production.close().await;
        while schedules.message().await.unwrap().is_some() {}
    }
}

#[tokio::test]
async fn maintenance_waits_for_the_running_operation_and_a_breakdown_pauses_it() {
    let (_server, mut production) = open(Tracking::Plan).await;
    production
        .report(&[at(0.5, maintenance("Mixer 1", 1.0)), at(0.5, breakdown("Mixer 2", 2.0))])
        .await
        .unwrap();
    let state = |production: &Production| {
        let outages = production.schedule.outages.iter().take(2).map(|it| (it.start, it.end));
        let ends = ["A-101", "A-102"].map(|order| production.schedule.find(order, "Mixing").end);
        (outages.collect::<Vec<_>>(), ends)
    };
    assert_eq!(state(&production), (vec![(1.5, 2.5), (0.5, 2.5)], [1.5, 3.25]));
    production
        .report(&[at(1.0, overrun("A-101", "", 0.25)), at(1.0, breakdown("Mixer 2", 3.0))])
        .await
        .unwrap();
    assert_eq!(state(&production), (vec![(1.75, 2.75), (0.5, 4.0)], [1.75, 4.75]));
    production
        .report(&[at(1.25, duration_on("Mixer 1", 2.0)), at(1.5, repair("Mixer 2"))])
        .await
        .unwrap();
    assert_eq!(state(&production), (vec![(2.0, 3.0), (0.5, 1.5)], [2.0, 2.25]));
    production.report(&[at(1.75, finished("A-101")), at(2.0, repair("Mixer 1"))]).await.unwrap();
    assert_eq!(state(&production), (vec![(1.75, 2.0), (0.5, 1.5)], [1.75, 2.25]));
    assert_eq!(production.schedule.find("A-102", "Mixing").paused, 1.0);
}

#[tokio::test]
async fn events_at_one_time_commute_and_downtime_outlasts_a_repair() {
    let both =
        [breakdown("Mixer 1", 1.0), overrun("A-101", "Mixing", 0.5)].map(|kind| at(1.5, kind));
    for order in [[0, 1], [1, 0]] {
        let (_server, mut production) = open(Tracking::Plan).await;
        production.report(&order.map(|index| both[index].clone())).await.unwrap();
        let later = [
            at(2.75, repair("Mixer 1")),
            at(5.75, breakdown("Line B", 1.0)),
            at(6.25, repair("Line B")),
        ];
        production.report(&later).await.unwrap();
        assert_eq!(production.schedule.find("A-101", "Mixing").end, 3.0);
        let outages: Vec<_> =
            production.schedule.outages.iter().map(|it| (it.start, it.end)).collect();
        assert_eq!(outages, [(1.5, 2.5), (5.75, 6.25), (6.0, 7.5)]);
    }
}

#[tokio::test]
async fn late_news_of_an_operation_counts_the_breakdown_that_it_met() {
    let (_server, mut production) = open(Tracking::Reports).await;
    let state = |production: &Production| {
        let operation = production.schedule.find("A-101", "Mixing");
        (operation.end, operation.paused)
    };
    production
        .report(&[at(1.0, breakdown("Mixer 1", 2.0)), at(0.0, started("A-101", "Mixer 1"))])
        .await
        .unwrap();
    assert_eq!(state(&production), (3.5, 2.0));
    production.report(&[at(0.75, finished("A-101"))]).await.unwrap();
    assert_eq!(state(&production), (0.75, 0.0));
}

#[tokio::test]
async fn an_event_that_is_wrong_or_contradicts_the_past_changes_nothing() {
    use Code::{FailedPrecondition as Contradiction, InvalidArgument as Invalid};
    let (_server, mut production) = open(Tracking::Plan).await;
    production.report(&[at(2.0, cancellation("A-108"))]).await.unwrap();
    let cases = vec![
        (at(3.0, breakdown("Oven", 1.0)), Invalid, "no unit \"Oven\"; the units are Mixer 1"),
        (at(3.0, breakdown("Dryer", 0.0)), Invalid, "above zero"),
        (at(3.0, maintenance("Dryer", f64::NAN)), Invalid, "NaN"),
        (at(1.7e9, progress()), Invalid, "limit of 100000 hours"),
        (at(3.0, rush_order("R", "Tea", 9.0)), Invalid, "no product \"Tea\""),
        (at(3.0, rush_order("", "Malt", 9.0)), Invalid, "name"),
        (at(3.0, cancellation("B-1")), Invalid, "no order \"B-1\""),
        (at(2.0, overrun("A-101", "Drying", 1.0)), Invalid, "A-101 skips Drying"),
        (at(3.0, started("A-107", "Mixer 2")), Invalid, "track the run by reports"),
        (at(1.0, breakdown("Dryer", 1.0)), Contradiction, "clock is at 2 h"),
        (at(3.0, rush_order("a-101", "Malt", 9.0)), Contradiction, "already"),
        (at(3.0, cancellation("A-108")), Contradiction, "cancelled already"),
        (at(9.0, cancellation("A-101")), Contradiction, "finished already"),
        (at(2.0, overrun("A-102", "Mixing", 1.0)), Contradiction, "has ended at 1.25 h"),
        (at(2.0, overrun("A-108", "Mixing", 1.0)), Contradiction, "is cancelled"),
        (at(2.0, duration_on("Dryer", 0.5)), Contradiction, "longer than that"),
        (at(2.0, duration_on("Line B", 0.5)), Contradiction, "nothing runs on Line B"),
        (at(3.0, repair("Dryer")), Contradiction, "no breakdown or maintenance"),
    ];
    assert_refused(&mut production, cases).await;
    production.schedule.revision += 1000;
    assert_mentions(
        production.report(&[at(3.0, progress())]).await.unwrap_err().message(),
        &["no revision"],
    );
}

#[tokio::test]
async fn an_event_that_is_sent_twice_counts_once() {
    let (_server, mut production) = open(Tracking::Plan).await;
    let named = Event { id: "7".into(), ..at(1.0, overrun("A-101", "", 0.5)) };
    let events = [at(0.5, overrun("A-101", "", 0.25)), named.clone(), named.clone()];
    assert_eq!(production.report(&events).await.unwrap(), 1);
    production.report(&[at(4.0, progress())]).await.unwrap();
    assert_eq!(production.report(&events).await.unwrap(), 3);
    assert_eq!(
        (production.schedule.events, production.schedule.find("A-101", "Mixing").end),
        (3, 2.25)
    );
    let status = production.report(&[Event { time: 5.0, ..named }]).await.unwrap_err();
    assert_mentions(status.message(), &["event \"7\"", "another event has had this id"]);
}

#[tokio::test]
async fn under_reports_only_what_is_reported_has_happened() {
    let (_server, mut production) = open(Tracking::Reports).await;
    let late = [
        at(1.0, progress()),
        at(0.5, started("A-103", "Mixer 1")),
        at(3.0, breakdown("Mixer 2", 1.0)),
    ];
    production.report(&late).await.unwrap();
    // It is overdue, and may end at any moment.
    assert_eq!(production.schedule.facts().2, [("A-103 on Mixer 1".into(), 0.5, 3.0)]);
    assert!(production.schedule.operations[1..].iter().all(|operation| operation.start >= 3.0));
    let contradiction = |kind, cause| (at(3.0, kind), Code::FailedPrecondition, cause);
    let cases = vec![
        contradiction(started("A-101", "Mixer 1"), "the unit has A-103"),
        contradiction(started("A-103", "Dryer"), "not finished on Mixer 1"),
        contradiction(started("A-102", "Dryer"), "its next stage is Mixing"),
        contradiction(started("A-106", "Mixer 2"), "released at 4 h"),
        contradiction(started("A-101", "Mixer 2"), "the unit is down"),
        contradiction(finished("A-101"), "not running"),
        (at(0.25, finished("A-103")), Code::FailedPrecondition, "has not started before"),
        (at(3.0, started("A-104", "Mixer 1")), Code::InvalidArgument, "cannot make"),
    ];
    assert_refused(&mut production, cases).await;
    production
        .report(&[at(2.0, finished("A-103")), at(2.5, started("A-103", "Dryer"))])
        .await
        .unwrap();
    let facts = [("A-103 on Mixer 1".into(), 0.5, 2.0), ("A-103 on Dryer".into(), 2.5, 5.0)];
    assert_eq!(production.schedule.facts().2, facts);
}

#[tokio::test]
async fn runs_are_opened_by_name_and_within_limits() {
    let server = template().serve("plant:plant flowshop");
    let open = async |request| Production::open(server.grpc(), request).await;
    let first =
        open(v1::OpenRunRequest { sequence: vec!["A-107".into()], ..opening("0") }).await.unwrap();
    assert_eq!((first.schedule.find("A-107", "Mixing").start, first.schedule.stored), (0.0, false));
    for (request, code, cause) in [
        (
            v1::OpenRunRequest { seed: 1, ..opening("0") },
            Code::FailedPrecondition,
            "other settings",
        ),
        (
            v1::OpenRunRequest { model: "flowshop".into(), ..opening("a") },
            Code::NotFound,
            "plants are plant",
        ),
        (
            v1::OpenRunRequest { algorithm: "es".into(), ..opening("a") },
            Code::InvalidArgument,
            "auto, ga",
        ),
        (
            v1::OpenRunRequest { carry_over: "all".into(), ..opening("a") },
            Code::InvalidArgument,
            "mixture",
        ),
        (
            v1::OpenRunRequest { sequence: vec!["B".into()], ..opening("a") },
            Code::InvalidArgument,
            "no order",
        ),
        (opening(""), Code::InvalidArgument, "name"),
    ] {
        let status = open(request).await.err().unwrap();
        assert!(status.code() == code && status.message().contains(cause), "{status}");
    }
    for name in 0..16 {
        // With every order done, a run has nothing to search for.
        open(opening(&name.to_string()))
            .await
            .unwrap()
            .report(&[at(99.0, progress())])
            .await
            .unwrap();
    }
    assert_eq!(open(opening("one more")).await.err().unwrap().code(), Code::ResourceExhausted);
    first.close().await;
    open(opening("one more")).await.unwrap();
}

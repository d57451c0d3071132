//! Children that answer wrongly, or say more than their answer.

use super::failure;
use crate::support::child::*;
use crate::support::grpc::v1::failure::Kind;
use crate::support::probe::over_tcp;
use crate::support::{assert_mentions, wire};

#[test]
fn a_late_or_second_answer_reaches_no_other_solution() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 1 --option timeout=2s --option retries=0");
        let mut client = server.client();
        let answers = [ANSWERS_TWICE, 1, 2, ANSWERS_LATE, 3, 4].map(|x| client.ask(&over_tcp(x)));
        assert_eq!(answers, [-6.0, 2.0, 4.0, PENALTY, 6.0, 8.0]);
    }
}

#[test]
fn a_child_may_reply_in_the_modern_form_or_without_echoing_the_id() {
    for variant in ["modern", "no-echo"] {
        let lab = Lab::new("process");
        let server =
            lab.serve(&format!("process --workers 1 -- {} process - {variant}", PROGRAM.display()));
        let mut client = server.client();
        (0..200).for_each(|x| assert_eq!(client.ask(&over_tcp(x)), 2.0 * x as f64));
        assert_eq!(server.process.log().contains("does not echo solutionId"), variant == "no-echo");
    }
}

#[tokio::test]
async fn nonsense_is_a_typed_failure_and_never_the_best() {
    for kind in KINDS {
        let lab = Lab::with(kind, "-7, max = 3, step = 1", "");
        let server = lab.serve("");
        for (x, cause) in [
            (RETURNS_NAN, "NaN for `twice`"),
            (RETURNS_INFINITY, "-inf"),
            (RETURNS_TWO_VALUES, "2 values"),
        ] {
            let failure = failure(&server, x).await;
            assert_eq!(
                (failure.0, server.client().ask(&over_tcp(x))),
                (Kind::SimulatorFailed, PENALTY)
            );
            assert_mentions(&failure.1, &[cause]);
            let (status, answer) = wire::http_post(
                server.http(),
                "/Evaluate",
                "",
                &format!(r#"{{"name": "child", "input": [[{x}]]}}"#),
            );
            assert_eq!((status, &answer["error"]["type"]), (500, &"InvalidOutput".into()));
            let (status, output, _) = lab.run(&format!("evaluate child --json --set x={x}"));
            assert_eq!((status, &*output), (1, ""));
        }
        let result = Lab::with(kind, "-6, max = 12, step = 6", "")
            .json("optimize child --algorithm random --evaluations 12");
        assert_eq!(result["best"]["objectives"]["twice"], 0);
        assert!(result["failures"].as_u64() > Some(0));
    }
}

#[tokio::test]
async fn a_banner_is_skipped_and_anything_else_is_quoted() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 1");
        assert_eq!([PRINTS_BANNER, 1].map(|x| server.client().ask(&over_tcp(x))), [-20.0, 2.0]);
        assert_mentions(&failure(&server, WRITES_GARBAGE).await.1, &[r"oops\u{1}\u{2}\u{3}"]);
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_child_that_does_not_flush_is_told_from_a_slow_one() {
    let lab = Lab::new("process");
    let server = lab.serve("--option retries=0");
    let mut slow = server.client();
    slow.send(&over_tcp(HELD));
    lab.wait_for_calls(1);
    for _ in 0..2 {
        assert_mentions(&failure(&server, DOES_NOT_FLUSH).await.1, &["does it flush"]);
    }
    lab.release();
    assert_eq!(slow.quality(), 2000.0);
}

#[cfg(target_os = "linux")]
#[test]
fn megabytes_of_logs_neither_block_a_child_nor_fill_the_memory() {
    for kind in KINDS {
        let lab = Lab::new(kind);
        let server = lab.serve("--workers 1");
        assert_eq!(server.client().ask(&over_tcp(1)), 2.0);
        let before = server.megabytes("VmHWM");
        assert_eq!(server.client().ask(&over_tcp(LOGS)), -22.0);
        assert!(server.megabytes("VmHWM") < before + 25.0);
    }
}

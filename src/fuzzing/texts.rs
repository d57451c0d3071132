//! Single values, URLs, `simeval.toml`, and what a command is given and prints.

use super::reader::{ReadResult, Seeds};
use super::samples::text;
use crate::config::read_declarations;
use crate::external::RemoteUrl;
use crate::input::dates::{DateOrder, WrittenTime, zone_in_title, zone_named};
use crate::input::{Cell, Decimals, decode_text, week};
use crate::model::parse_duration;
use crate::rescheduling::CarryOver;

pub(super) fn values(bytes: &[u8]) -> ReadResult {
    let text = decode_text(bytes)?;
    assert!(!text.contains(['\r', '\0']));
    let (cell, time) = (Cell::DateTime(text.clone()), WrittenTime::parse(&text));
    let orders = [None, Some(DateOrder::DayFirst), Some(DateOrder::MonthFirst)];
    let number = Decimals::infer(text.lines(), None).parse(&text);
    assert!(number.iter().all(|x| x.is_finite()));
    let readings = [
        number.is_ok(),
        orders.into_iter().any(|order| time.is_some_and(|it| it.local_time(order).is_ok())),
        WrittenTime::in_cell(&cell).is_some(),
        week::time_of_day(&cell.time_of_day()).is_ok(),
        week::time_of_week(&text).is_some(),
        week::days(&text).is_ok(),
        zone_in_title(&text).or(zone_named(&text)).is_some(),
        parse_duration(&text).is_some(),
        text.parse::<CarryOver>().is_ok(),
    ];
    if readings.contains(&true) { Ok(()) } else { Err("it is no value".into()) }
}

pub(super) fn value_seeds() -> Seeds {
    let texts = "-1.234,5e3|1'234.5|2024-03-25T14:00:00.000+01:00|Mon, 3 März 24 2:30 pm (CET)|\
        03/04/2024|45376.25|6:30|Wed 06:00|Mon–Fri, So|MTU (UTC+1)|Europe/Vienna|1h 30.5m";
    let utf16 = "\u{feff}12,5\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    texts.split('|').map(Vec::from).chain([utf16, b"1\xa0234".into()]).collect()
}

pub(super) fn urls(bytes: &[u8]) -> ReadResult {
    let url: RemoteUrl = str::from_utf8(bytes)?.parse()?;
    url.to_string().parse::<RemoteUrl>()?;
    Ok(())
}

pub(super) fn url_seeds() -> Seeds {
    [
        "grpcs://localhost:1#shop",
        "tcp://127.0.0.1",
        "http://[::1]:4242/a/b#c",
        "nats://user:p%40ss@localhost:4222#shop",
        "tls://token@[::1]",
    ]
    .map(Vec::from)
    .into()
}

pub(super) fn config(bytes: &[u8]) -> ReadResult {
    read_declarations(&decode_text(bytes)?)
}

pub(super) fn config_seeds() -> Seeds {
    let others = "cache-size = '64MiB'\n[server]\ntcp = '[::1]:1'\ndrain-timeout = '5m'\n\
        tcp-allow = ['127.0.0.0/8']\n[cluster]\nurl = 'nats://localhost'\n[models.m]\n\
        remote = ['grpc://localhost']\npenalty = [1, 2]\nstochastic = true\n[models.m.variables]\n\
        a = { type = 'real', min = 0, max = 1, step = 0.1, length = 2, default = [0.3, 1] }\n\
        b = { type = 'choice', options = ['x', 'y'], length = 2 }\n\
        c = { type = 'permutation', size = 3, default = [2, 0, 1] }\n\
        d = { type = 'integer', min = -5, max = 5, step = 5, default = 0 }\n";
    let examples = ["", "command/", "java/", "simpy/"];
    let examples = examples.map(|folder| text(&format!("examples/{folder}simeval.toml")).into());
    examples.into_iter().chain([others.into()]).collect()
}

/// The same text as a template, as an argument and as a program's output.
#[cfg(unix)]
pub(super) fn command(bytes: &[u8]) -> ReadResult {
    use crate::external::{fill_placeholders, read_results};

    let (text, model) = (decode_text(bytes)?, &super::samples::MODELS[0]);
    let filled = fill_placeholders(&text, &model.named(&model.default_solution()));
    Ok(read_results(&text).or(filled)?)
}

#[cfg(unix)]
pub(super) fn command_seeds() -> Seeds {
    [
        "{order...} {counts[1]} ${share} {switch}",
        "--rule={rule}",
        "step 1\ncost = 1.5D+02 EUR, load: 0,5\n",
        "log\n{\"result\": {\"cost\": 3, \"load\": NaN}}\n",
        "run;cost;load\n1;2;3\n2;4;5\n",
        "| cost | load |\n|---|---|\n| 1 | 2 |\n",
        "cost,1\nTotal load is 2.\n",
        "[1.5, 2]\n",
    ]
    .map(Vec::from)
    .into()
}

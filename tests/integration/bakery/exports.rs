//! Prices and temperatures in their publishers' layouts, with figures of our own.

use jiff::{Timestamp, ZonedDateTime};
use serde_json::json;

use super::{ON_BASE_LOAD, assert_near, base_cost, base_load};
use crate::support::assert_mentions;
use crate::support::bakery::figure;
use crate::support::plant::workbook;

/// The weeks in which the clocks go forward and back, each with its first second.
const WEEKS: [(&str, i64); 2] = [("2024-03-25", 1_711_321_200), ("2024-10-21", 1_729_461_600)];

struct Row {
    start: ZonedDateTime,
    end: ZonedDateTime,
    /// Per MWh.
    price: f64,
}

fn price(minute: i64) -> f64 {
    ((minute / 15 * 7919).rem_euclid(1601) - 300) as f64 + 0.25
}

/// From a day before the week to a day after it.
fn rows(week: i64, minutes: i64) -> Vec<Row> {
    let at = |minute: i64| {
        Timestamp::from_second(week + 60 * minute).unwrap().in_tz("Europe/Berlin").unwrap()
    };
    let row = |minute| Row { start: at(minute), end: at(minute + minutes), price: price(minute) };
    (-24 * 60..8 * 24 * 60).step_by(minutes as usize).map(row).collect()
}

fn lines(header: &str, rows: &[Row], line: impl Fn(&Row) -> String) -> String {
    rows.iter().fold(format!("{header}\n"), |text, row| text + &line(row) + "\n")
}

fn span(row: &Row, format: &str, between: &str) -> String {
    format!("{}{between}{}", row.start.strftime(format), row.end.strftime(format))
}

fn plain(rows: &[Row]) -> String {
    lines("time,price (EUR/MWh)", rows, |it| format!("{},{}", it.start.strftime("%F %R"), it.price))
}

fn layouts(rows: &[Row]) -> Vec<Vec<u8>> {
    let old =
        lines(r#""MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT""#, rows, |it| {
            format!(r#""{}","{:.2}","EUR""#, span(it, "%d.%m.%Y %R", " - "), it.price)
        });
    let new = lines(
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
        rows,
        |it| {
            let format = if it.start.offset() == it.end.offset() && it.start.hour() != 2 {
                "%d/%m/%Y %T"
            } else {
                "%d/%m/%Y %T (%Z)"
            };
            let time = span(it, format, " - ");
            format!("{time},BZN|AT,Sequence 2,0,\n{time},BZN|AT,Sequence 1,{},", it.price)
        },
    );
    let german = |price: f64| match format!("{price:.2}").replace('.', ",") {
        text if price >= 1000.0 => format!("1.{}", &text[1..]),
        text => text,
    };
    let smard = lines(
        "\u{feff}Datum von;Datum bis;Polen [€/MWh] Originalauflösungen;Alt [€/MWh]",
        rows,
        |it| format!("{};{};-", span(it, "%d.%m.%Y %R", ";"), german(it.price)),
    );
    let english = lines("Start date;End date;Poland [€/MWh] Original resolutions", rows, |it| {
        format!("{};{}", span(it, "%b %-d, %Y %-I:%M %p", ";"), it.price)
    });
    let split = lines("Datum;Anfang;Ende;Preis in ct/kWh", rows, |it| {
        format!(
            "{};{};{}",
            it.start.strftime("%d.%m.%y"),
            span(it, "%R", ";"),
            (it.price / 10.0).to_string().replace('.', ",")
        )
    });
    let utc = lines(",time_utc,eur_per_kwh", rows, |it| {
        format!("0,{},{}", it.start.timestamp().strftime("%F %T"), it.price / 1000.0)
    });
    let zoned = lines(
        "Created,2024-12-01 10:00 UTC\nFrom,2024-01-01\n\nDate,From - To,Zone,Auction\n,,,Price (EUR/MWh)",
        rows,
        |it| {
            format!(
                "{},{},{},{}",
                it.start.strftime("%F 00:00:00"),
                span(it, "%R", " - "),
                it.start.strftime("%Z"),
                it.price
            )
        },
    );
    let noted = lines("All times are in UTC\nDate,Time,EUR/MWh", rows, |it| {
        format!("{},{}", it.start.timestamp().strftime("%F,%R"), it.price)
    });
    let entry = |it: &Row| {
        let [start, end] = [&it.start, &it.end].map(|time| time.timestamp().as_millisecond());
        json!({"start_timestamp": start, "end_timestamp": end, "marketprice": it.price, "unit": "Eur/MWh"})
    };
    let awattar = json!({"object": "list", "data": rows.iter().map(entry).collect::<Vec<_>>()});
    let forwards = plain(rows);
    let backwards: Vec<_> = forwards
        .lines()
        .take(1)
        .chain(forwards.lines().skip(1).collect::<Vec<_>>().into_iter().rev())
        .collect();
    let empty_hour = "\"31.03.2024 02:00 - 31.03.2024 03:00\",\"\",\"\"\n";
    let texts = [
        old + empty_hour,
        new,
        smard,
        english,
        split,
        utc,
        zoned,
        noted,
        awattar.to_string(),
        backwards.join("\r\n"),
    ];
    texts.into_iter().map(Vec::from).chain([workbook(&[("Sheet1".into(), forwards)])]).collect()
}

#[test]
fn each_layout_gives_168_elapsed_hours_across_both_changes_of_the_clocks() {
    let folder = base_load();
    for ((day, week), minutes) in WEEKS.into_iter().flat_map(|week| [(week, 60), (week, 15)]) {
        let prices = (0..168 * 60).step_by(minutes as usize).map(price);
        let expected = prices.sum::<f64>() * minutes as f64 / 60.0 / 1000.0;
        for layout in layouts(&rows(week, minutes)) {
            folder.write("p", layout);
            assert_near(base_cost(&folder, &format!("prices=p --option start={day}")), expected);
        }
    }
}

#[test]
fn the_week_begins_at_midnight_in_the_timezone_whatever_the_files_clock() {
    let (folder, (day, week)) = (base_load(), WEEKS[0]);
    for layout in layouts(&rows(week, 60)).into_iter().take(4) {
        folder.write("p", layout);
        let cost = base_cost(
            &folder,
            &format!("prices=p --option start={day} --option timezone=America/New_York"),
        );
        assert_near(cost, (5..173).map(|hour| price(60 * hour)).sum::<f64>() / 1000.0);
    }
}

#[test]
fn a_gap_is_refused_with_its_first_hour() {
    let (folder, (day, week)) = (base_load(), WEEKS[1]);
    let refusal = |text: String, start: &str| {
        folder.write("p", text);
        folder.refusal(&format!("{ON_BASE_LOAD} prices=p --option start={start}"))
    };
    // The second 02:00 of Sunday is hour 147 of the week.
    for (minutes, missing, hour) in [
        (60, 30, "2024-10-22 06:00"),
        (15, 121, "2024-10-22 06:15"),
        (60, 147, "2024-10-27 02:00 CET"),
        (60, 167, "2024-10-27 22:00"),
    ] {
        let mut rows = rows(week, minutes);
        let index = missing + 24 * 60 / minutes as usize;
        rows[index].price = 0.125;
        for blank in ["", "-", "n/e"] {
            assert_mentions(
                &refusal(plain(&rows).replace("0.125", blank), day),
                &["no price for", hour],
            );
        }
        rows.remove(index);
        assert_mentions(&refusal(plain(&rows), day), &[hour]);
    }
    let whole = || plain(&rows(week, 60));
    assert_mentions(
        &refusal(whole(), "2024-10-19"),
        &["2024-10-19 00:00", "from 2024-10-20 00:00 to 2024-10-28 23:00"],
    );
    assert_mentions(&refusal(whole(), "2024-10-23"), &["no price for 2024-10-28 23:00"]);
}

#[test]
fn the_step_may_change_within_a_file() {
    let (folder, (day, week)) = (base_load(), WEEKS[0]);
    let is_fine = |minute: &i64| (30 * 60..50 * 60).contains(minute);
    let kept =
        (-24 * 60..).step_by(15).zip(rows(week, 15)).filter(|it| it.0 % 60 == 0 || is_fine(&it.0));
    folder.write("p", plain(&kept.map(|it| it.1).collect::<Vec<_>>()));
    let held =
        (0..168 * 60).step_by(15).map(|it| price(if is_fine(&it) { it } else { it / 60 * 60 }));
    assert_near(
        base_cost(&folder, &format!("prices=p --option start={day}")),
        held.sum::<f64>() / 4000.0,
    );
}

#[test]
fn a_file_of_one_week_needs_no_start() {
    let (folder, (day, week)) = (base_load(), WEEKS[0]);
    let rows = rows(week, 60);
    folder.write("all", plain(&rows));
    folder.write("week", plain(&rows[20..200]));
    assert_eq!(
        base_cost(&folder, "prices=week"),
        base_cost(&folder, &format!("prices=all --option start={day}"))
    );
    assert_mentions(
        &folder.refusal(&format!("{ON_BASE_LOAD} prices=all")),
        &["--option start=2024-03-24"],
    );
}

#[test]
fn what_could_be_read_two_ways_is_refused_until_the_user_says() {
    let (folder, line) = (base_load(), "prices=p --option start=2024-04-03 --option hours=1");
    let two = "time;Nord [EUR/MWh];Nordost [EUR/MWh];Süd [EUR/MWh]\n03.04.2024 00:00;1;50;-\n";
    for (text, causes, answer) in [
        (
            two,
            &["several price columns", "price-column", "\"Nordost [EUR/MWh]\""][..],
            "price-column=OST",
        ),
        (
            "time,price (GBP/MWh)\n2024-04-03 00:00,50\n",
            &["line 1, column 2", "unknown unit", "GBP/MWh"],
            "price-unit=EUR/MWh",
        ),
        ("time,price\n2024-04-03 00:00,5\n", &["unknown unit, or none"], "price-unit=ct/kWh"),
        (
            "time,EUR/MWh\n04/03/2024 00:00,50\n",
            &["line 2", "two ways", "2024-03-04 or as 2024-04-03"],
            "date-order=month-first",
        ),
        ("time;EUR/MWh\n2024-04-03 00:00;50,000\n", &["decimal comma"], "decimal=comma"),
    ] {
        folder.write("p", text);
        assert_mentions(&folder.refusal(&format!("{ON_BASE_LOAD} {line}")), causes);
        assert_near(base_cost(&folder, &format!("{line} --option {answer}")), 0.05);
    }
    folder.write("p", two);
    for (column, cause) in
        [("nord", "several titles"), ("West", "in no title"), ("SÜD", "no prices")]
    {
        assert_mentions(
            &folder.refusal(&format!("{ON_BASE_LOAD} {line} --option price-column={column}")),
            &[cause],
        );
    }
}

#[test]
fn each_mistake_in_a_file_is_named() {
    let folder = base_load();
    let table =
        |rows: &str| format!("time,EUR/MWh\n2024-03-31 00:00,1\n2024-03-31 01:00,1\n{rows}\n");
    for (text, cause) in [
        (String::new(), "found no series"),
        ("product,quantity,due\nbaked,1,9\n".into(), "found no series"),
        (table("2024-03-31 03:00,cheap"), "line 4, column 2: \"cheap\" is not a number"),
        (table("2024-03-32 03:00,1"), "line 4, column 1"),
        (table("2024-03-31 01:00,2"), "rows 3 and 4 have different prices"),
        (table("2024-03-31 02:00,1"), "skip 2024-03-31 02:00"),
        (table("2024-03-31 03:00,1,5"), "has no header"),
        ("hour ending,EUR/MWh\n2024-03-31 01:00,1\n".into(), "not their starts"),
        ("day,EUR/MWh\n2024-03-25,1\n2024-03-26,1\n".into(), "1440 minutes apart"),
        (r#"{"data": []}"#.into(), "found no prices"),
        (r#"{"data": [{"start"#.into(), "not the JSON of aWATTar"),
        (
            r#"[{"start_timestamp": 1711839600000, "marketprice": 1, "unit": "CHF/MWh"}]"#.into(),
            "unknown unit",
        ),
        (
            r#"[{"start_timestamp": 1711839600, "marketprice": 1, "unit": "ct/kWh"}]"#.into(),
            "milliseconds",
        ),
    ] {
        folder.write("p", text);
        assert_mentions(&folder.refusal(&format!("{ON_BASE_LOAD} prices=p")), &[cause]);
    }
}

#[test]
fn temperatures_are_interpolated_and_may_come_from_another_week() {
    let folder = base_load();
    let line = format!("{ON_BASE_LOAD} temperatures=t --option hours=2 --option start=2024-07-01");
    // The offset is summer's, although the day is in winter. Midnight here is 01:00 there.
    let open_meteo = |unit: &str, [a, b, c]: [f64; 3]| {
        format!(
            "latitude,utc_offset_seconds,timezone\n48.2,7200,Europe/Vienna\n\n\
             time,dew_point_2m ({unit}),temperature_2m ({unit})\n2025-01-06T00:00,0,30\n\
             2025-01-06T01:00,0,{a}\n2025-01-06T02:00,0,{b}\n2025-01-06T03:00,0,{c}\n\n\
             time,temperature_2m_max ({unit})\n2025-01-06,9\n"
        )
    };
    for text in [open_meteo("°C", [-10.0, 0.0, 20.0]), open_meteo("°F", [14.0, 32.0, 68.0])] {
        folder.write("t", text);
        let result = folder.json(&format!("{line} --option temperature-start=2025-01-06"));
        assert_near(figure(&result, "electricity_kwh"), 0.025 * (55.0 + 40.0));
    }
    assert_mentions(
        &folder.refusal(&line),
        &["no temperature for 2024-07-01 00:00", "temperature-start"],
    );
    folder.write("t", open_meteo("°C", [1.0, -999.0, 1.0]));
    assert_mentions(
        &folder.refusal(&format!("{line} --option temperature-start=2025-01-06")),
        &["for 2025-01-06 01:00"],
    );
}

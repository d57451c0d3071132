//! Prices and temperatures with numbered hours, compact stamps and bad rows.

use jiff::{Timestamp, ZonedDateTime};

use super::book::zipped;
use super::warnings;
use crate::support::assert_mentions;
use crate::support::process::Folder;

/// The days before the clocks go forward, go back and stay, each with its first second.
const DAYS: [(&str, i64); 3] =
    [("2024-03-30", 1_711_753_200), ("2024-10-26", 1_729_893_600), ("2024-02-05", 1_707_087_600)];

/// A row's start, its number within its day from 1, and its value.
type Row = (ZonedDateTime, i64, i64);

/// Four days, in steps of this many minutes.
fn file(header: &str, first: i64, minutes: i64, line: impl Fn(&Row) -> String) -> String {
    let row = |minute: i64| {
        let start =
            Timestamp::from_second(first + 60 * minute).unwrap().in_tz("Europe/Berlin").unwrap();
        let elapsed =
            start.timestamp().as_second() - start.start_of_day().unwrap().timestamp().as_second();
        line(&(start, elapsed / 60 / minutes + 1, minute / 15 * 7919 % 31))
    };
    let rows = (0..96 * 60).step_by(minutes as usize).map(row);
    rows.fold(format!("{header}\n"), |text, row| text + &row + "\n")
}

fn plain(title: &str, first: i64, minutes: i64) -> String {
    let line = |it: &Row| format!("{},{}", it.0.timestamp().strftime("%F %R"), it.2);
    file(&format!("time (UTC),{title}"), first, minutes, line)
}

fn describe(key: &str, day: &str) -> String {
    format!("describe bakery --option {key}=f --option start={day} --option hours=60")
}

#[track_caller]
fn fingerprint(content: impl AsRef<[u8]>, line: &str) -> serde_json::Value {
    Folder::with("f", content).json(line)["fingerprint"].take()
}

#[test]
fn numbered_periods_give_the_same_prices_across_both_changes_of_the_clocks() {
    for ((day, first), minutes) in DAYS.into_iter().flat_map(|day| [(day, 60), (day, 15)]) {
        let line = describe("prices", day);
        let clean = fingerprint(plain("EUR/MWh", first, minutes), &line);
        let dated = |header: &str, number: fn(&Row) -> String| {
            file(header, first, minutes, |it| {
                format!("{};{};{}", it.0.strftime("%d/%m/%Y"), number(it), it.2)
            })
        };
        let mut layouts = vec![
            dated("Fecha;Periodo;Precio (€/MWh)", |it| it.1.to_string()),
            dated("Date;Period;EUR/MWh", |it| format!("{}.0", it.1 - 1)),
        ];
        if minutes == 60 {
            layouts.push(dated("Date;Hour ending;EUR/MWh", |it| (it.0.hour() + 1).to_string()));
            layouts.push(dated("Datum;Stunde;EUR/MWh", |it| format!("H{:02}", it.0.hour())));
            layouts.push(dated("Date;Time;EUR/MWh", |it| format!("{}:00", it.0.hour() + 1)));
            layouts.push(dated("Date;Hour ending;EUR/MWh", |it| format!("{}:00", it.0.hour() + 1)));
            layouts.push(file("Time;EUR/MWh", first, minutes, |it| {
                format!("{} {}:00;{}", it.0.date(), it.0.hour() + 1, it.2)
            }));
        }
        for layout in layouts {
            let line = format!("{line} --option date-order=day-first");
            assert_eq!(fingerprint(&layout, &line), clean, "{day}: {layout:.60}");
        }
        let omie = file("MARGINALPDBC;", first, minutes, |it| {
            format!("{};{};99;{};", it.0.strftime("%Y;%m;%d"), it.1, it.2)
        });
        assert_eq!(
            fingerprint(omie + "*\n", &format!("{line} --option price-column=spain")),
            clean
        );
    }
}

#[test]
fn hours_that_could_count_from_0_or_1_are_refused() {
    let folder = Folder::with("f", "Date;Hour;EUR/MWh\n2024-02-05;1;50\n2024-02-05;2;60\n");
    assert_mentions(&folder.refusal(&describe("prices", "2024-02-05")), &["from 0 or from 1"]);
    folder.write("f", "Date;Hour ending;EUR/MWh\n2024-02-05;23;50\n2024-02-05;0;60\n");
    assert_mentions(&folder.refusal(&describe("prices", "2024-02-05")), &["call it 24"]);
}

#[test]
fn the_weather_services_stamps_are_in_utc() {
    let (day, first) = DAYS[0];
    let line = describe("temperatures", day);
    for (minutes, title, stamp) in [(60, "TT_TU", "%Y%m%d%H"), (10, "TT_10", "%Y%m%d%H%M")] {
        let header = format!("STATIONS_ID;MESS_DATUM;QN_9;{title};RF_TU;eor");
        let text = file(&header, first, minutes, |it| {
            format!("   44;{};  3; {}.0; 80.0;eor", it.0.timestamp().strftime(stamp), it.2)
        });
        let clean = fingerprint(plain("temperature (°C)", first, minutes), &line);
        assert_eq!(fingerprint(&text, &line), clean);
        let resaved = text.to_lowercase().replacen('\n', "\n;-;;;;\n", 1).replace(";  3;", ".0;3;");
        assert_eq!(fingerprint(resaved, &line), clean);
        assert_eq!(fingerprint(text.replace("MESS_DATUM", "Datum"), &line), clean);
        let download = [("Metadaten_Geographie_00044.txt", "x"), ("produkt_tu_stunde.txt", &text)];
        assert_eq!(fingerprint(zipped(&download), &line), clean);
    }
}

#[test]
fn seconds_since_1970_are_no_stamps() {
    // As a stamp, the first would be 1 January 1910.
    let text = file("time,EUR/MWh", 1_910_010_100 / 3600 * 3600 - 86_400, 60, |it| {
        format!("{},{}", it.0.timestamp().as_second(), it.2)
    });
    let clean = plain("EUR/MWh", 1_910_010_100 / 3600 * 3600 - 86_400, 60);
    let line = describe("prices", "2030-07-11");
    assert_eq!(fingerprint(text, &line), fingerprint(clean, &line));
}

#[test]
fn a_bad_row_is_an_error_only_if_the_plan_needs_it() {
    let clean = plain("EUR/MWh", DAYS[2].1, 60);
    let line = describe("prices", "2024-02-06");
    let spoilers: [fn(&str) -> String; 5] = [
        |row| format!("{},#REF!", &row[..16]),
        |row| format!("{row},5"),
        |row| row.replace("-02-", "-22-"),
        |row| format!("{},£5", &row[..16]),
        |row| format!("{row}\n{row}1"),
    ];
    for (spoil, index) in
        spoilers.into_iter().flat_map(|it| [1, 2, 24, 25, 84, 85, 96].map(|at| (it, at)))
    {
        let rows = clean
            .lines()
            .enumerate()
            .map(|(at, row)| if at == index { spoil(row) } else { row.into() });
        let (folder, number) =
            (Folder::with("f", Vec::from_iter(rows).join("\n")), format!(" {}", index + 1));
        if (25..85).contains(&index) {
            assert_mentions(&folder.refusal(&line), &[&number]);
        } else {
            let result = folder.json(&line);
            assert_eq!(result["fingerprint"], fingerprint(&clean, &line), "row {index}");
            assert_mentions(&warnings(&result), &[&number, "does not need this row"]);
        }
    }
}

#[test]
fn a_currency_sign_has_to_fit_the_title() {
    let line = "describe bakery --option prices=f --option start=2024-02-05 --option hours=1";
    let with = |title: &str, cell: &str| format!("time;{title}\n2024-02-05 00:00;{cell}\n");
    let clean = fingerprint(with("EUR/MWh", "-50"), line);
    for (title, cell) in
        [("Price per MWh", "-€50.0"), ("Price", "-5,0 ct/kWh"), ("€/MWh", "EUR -50")]
    {
        assert_eq!(fingerprint(with(title, cell), line), clean, "{cell}");
    }
    for (title, cell, cause) in [
        ("ct/kWh", "€5", "does not fit"),
        ("EUR/MWh", "$5", "\"$\""),
        ("Price", "€5", "price-unit"),
    ] {
        assert_mentions(&Folder::with("f", with(title, cell)).refusal(line), &[cause]);
    }
}

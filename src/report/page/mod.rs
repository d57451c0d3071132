//! Self-contained HTML pages. `maud` escapes all text.

use std::sync::LazyLock;

use data_encoding::BASE64;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

use super::document::Body;
use super::{Document, Figure, Section};

const STYLE: &str = concat!(include_str!("page.css"), include_str!("charts.css"));
/// A page is still readable without this script.
const CHARTS_SCRIPT: &str = include_str!("charts.js");
const MAX_TABLE_ROWS: usize = 2000;
/// A longer cell, such as a sequence of thousands, scrolls.
const LONG_CELL: usize = 600;
const BRIEF_CELL: usize = 24;

/// The HTML around a page's content. Its security policy lets only its own script run.
pub(crate) struct PageTemplate {
    script: String,
    policy: String,
}

impl PageTemplate {
    pub fn new(own_script: &str) -> Self {
        let script = format!("{CHARTS_SCRIPT}{own_script}");
        let digest = BASE64.encode(&Sha256::digest(&script));
        let policy = format!(
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; \
             form-action 'none'; base-uri 'none'; script-src 'sha256-{digest}'"
        );
        Self { script, policy }
    }

    pub fn render(&self, title: &str, content: Markup) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(self.policy);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) }
                    link rel="icon" href="data:,";
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    svg.patterns aria-hidden="true" {
                        @for (id, angle) in [("changeover", 45), ("down", -45), ("maintenance", -45), ("breakdown", -45)] {
                            pattern id={ "hatch-" (id) } width="5" height="5" patternUnits="userSpaceOnUse" patternTransform={ "rotate(" (angle) ")" } {
                                rect width="5" height="5" {}
                                line x1="1" x2="1" y2="5" {}
                            }
                        }
                    }
                    (content)
                    footer { "simeval " (env!("CARGO_PKG_VERSION")) }
                    script { (PreEscaped(&self.script)) }
                }
            }
        };
        page.into_string()
    }
}

impl Document {
    pub fn page(&self) -> String {
        static TEMPLATE: LazyLock<PageTemplate> = LazyLock::new(|| PageTemplate::new(""));
        let (charts, tables): (Vec<_>, Vec<_>) = self.sections.iter().partition(|it| it.is_chart());
        let content = html! {
            header { h1 { (self.title) } p { (self.subject) } }
            main {
                (headline(&self.headline))
                @for (position, (purpose, command)) in self.commands.iter().enumerate() {
                    details.command open[position == 0] { summary { (purpose) } pre { code { (command) } } }
                }
                @for it in charts.into_iter().chain(tables) { (section(it)) }
            }
        };
        TEMPLATE.render(&format!("{}: {}", self.title, self.subject), content)
    }
}

pub(crate) fn headline(figures: &[Figure]) -> Markup {
    html! {
        dl.headline {
            @for Figure { name, value, note } in figures {
                div {
                    dt { (name) }
                    dd.value.wordy[value.chars().count() > 16] { (value) }
                    @if !note.is_empty() { dd { (note) } }
                }
            }
        }
    }
}

pub(crate) fn section(Section { title, body, note }: &Section) -> Markup {
    html! {
        section {
            h2 { (title) }
            @match body {
                Body::Chart(chart) => (chart.draw()),
                Body::Table(rows) => (table(rows)),
                Body::Fields(rows) => table.fields {
                    @for [name, value] in rows.iter().take(MAX_TABLE_ROWS) {
                        tr { th scope="row" { (name) } td { div.long[value.len() > LONG_CELL] { (breakable(value)) } } }
                    }
                    (omitted(rows.len()))
                },
            }
            @for line in note.lines() { p.note { (line) } }
        }
    }
}

fn table(rows: &[Vec<String>]) -> Markup {
    let Some((titles, rows)) = rows.split_first() else { return html! {} };
    let is_number = |cell: &str| {
        cell.len() <= BRIEF_CELL
            && cell.trim().chars().all(|it| it.is_ascii_digit() || "+-−±.,% e".contains(it))
    };
    let is_numeric = |column: usize| column > 0 && rows.iter().all(|row| is_number(&row[column]));
    let numeric: Vec<bool> = (0..titles.len()).map(is_numeric).collect();
    html! {
        div.scroll { table {
            thead { tr { @for (title, &numeric) in titles.iter().zip(&numeric) { th.number[numeric] scope="col" { (title) } } } }
            @for row in rows.iter().take(MAX_TABLE_ROWS) {
                tr { @for (cell, &numeric) in row.iter().zip(&numeric) { td.number[numeric].brief[cell.len() <= BRIEF_CELL] { (breakable(cell.trim())) } } }
            }
            (omitted(rows.len()))
        } }
    }
}

/// Allows a line break after each comma, so that a long list of numbers wraps.
fn breakable(text: &str) -> Markup {
    html! { @for entry in text.split_inclusive(',') { (entry) @if text.len() > BRIEF_CELL { wbr; } } }
}

fn omitted(rows: usize) -> Markup {
    html! { @if rows > MAX_TABLE_ROWS { tr { td colspan="2" { "and " (rows - MAX_TABLE_ROWS) " more rows" } } } }
}

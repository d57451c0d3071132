//! A command's result, from which both its text and its page are made.

use std::fmt::Write as _;

use super::Chart;

#[derive(Default)]
pub(crate) struct Document {
    pub title: String,
    /// One line about the instance.
    pub subject: String,
    /// The figures at the top of a page.
    pub headline: Vec<Figure>,
    /// Pairs of a purpose and a command line.
    pub commands: Vec<(&'static str, String)>,
    pub sections: Vec<Section>,
}

pub(crate) struct Figure {
    pub name: String,
    pub value: String,
    pub note: String,
}

/// The text output leaves out titles and charts.
pub(crate) struct Section {
    pub title: String,
    pub body: Body,
    pub note: String,
}

pub(crate) enum Body {
    /// Names with their values.
    Fields(Vec<[String; 2]>),
    /// The first row has the titles.
    Table(Vec<Vec<String>>),
    Chart(Box<dyn Chart>),
}

impl Figure {
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into(), note: String::new() }
    }

    pub fn noting(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }
}

impl Section {
    pub fn fields(title: &str, rows: Vec<[String; 2]>) -> Self {
        Self::new(title, Body::Fields(rows))
    }

    pub fn table<Row: IntoIterator<Item = String>>(
        title: &str,
        titles: impl IntoIterator<Item: ToString>,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        let titles = titles.into_iter().map(|title| title.to_string()).collect();
        let rows = rows.into_iter().map(Vec::from_iter);
        Self::new(title, Body::Table([titles].into_iter().chain(rows).collect()))
    }

    pub fn chart(title: &str, chart: impl Chart + 'static) -> Self {
        Self::new(title, Body::Chart(Box::new(chart)))
    }

    fn new(title: &str, body: Body) -> Self {
        Self { title: title.into(), body, note: String::new() }
    }

    pub fn noting(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    pub(super) fn is_chart(&self) -> bool {
        matches!(self.body, Body::Chart(_))
    }

    fn text(&self) -> Option<String> {
        let rows = match &self.body {
            Body::Fields(rows) => table(rows),
            Body::Table(rows) => table(rows),
            Body::Chart(_) => return None,
        };
        Some(if self.note.is_empty() { rows } else { format!("{rows}{}\n", self.note) })
    }
}

impl Document {
    pub fn text(&self) -> String {
        self.sections.iter().filter_map(Section::text).collect::<Vec<_>>().join("\n")
    }
}

/// Rows with their columns aligned.
pub(crate) fn table(rows: &[impl AsRef<[String]>]) -> String {
    let rows = || rows.iter().map(AsRef::as_ref);
    let width = |column: usize| rows().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows().map(<[_]>::len).min().unwrap_or(0)).map(width).collect();
    let mut text = String::new();
    for row in rows() {
        for (cell, width) in row.iter().zip(&widths) {
            _ = write!(text, "{cell}{}  ", " ".repeat(width - cell.chars().count()));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}

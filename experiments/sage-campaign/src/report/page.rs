//! The frame of a report. All text goes through maud or plotters, and both escape it.

use crate::text::Table;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sage_core::atomic_file::FIGURE_MARK;

/// The figures placed so far, by the name of their file.
#[derive(Default)]
pub(super) struct Figures(Vec<(String, String)>);

impl Figures {
    /// Places `svg` on the page. `name` must be safe in a file's name.
    pub(super) fn add(&mut self, name: &str, svg: String, caption: &str) -> Markup {
        let markup = html! {
            figure id=(name) {
                div role="img" aria-label=(caption) { (PreEscaped(&svg)) }
                figcaption { (caption) " " span.file { (name) ".svg" } }
            }
        };
        self.0.push((name.to_owned(), svg));
        markup
    }

    pub(super) fn files(&self) -> impl Iterator<Item = (String, String)> {
        self.0.iter().map(|(name, svg)| (format!("{name}.svg"), format!("{FIGURE_MARK}{svg}")))
    }
}

pub(super) fn table(table: &Table) -> Markup {
    html! {
        div.scroll { table {
            thead { tr {
                @for (column, name) in table.header.iter().enumerate() {
                    th.figure[column >= table.labels] scope="col" { (name) }
                }
            } }
            tbody { @for row in &table.rows { tr {
                @for (column, cell) in row.iter().enumerate() {
                    td.figure[column >= table.labels] { (cell) }
                }
            } } }
        } }
    }
}

pub(super) fn warnings(lines: &[String]) -> Markup {
    html! { @if !lines.is_empty() { ul.warnings { @for line in lines { li { (line) } } } } }
}

pub(super) fn page(title: &str, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { h1 { (title) } (body) }
        }
    };
    page.into_string()
}

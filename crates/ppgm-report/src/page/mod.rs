//! `report.html`, which needs nothing beside it.

mod curves;
mod html;
mod maps;
mod sample;
mod sections;
mod statement;
mod statistics;
pub mod subject;

use std::path::Path;

use ppgm_core::{Error, Result};
use ppgm_solve::Solution;

use self::html::{escape, table};
use self::subject::{Section, Subject};
use crate::chart::{self, Chart};
use crate::places::write_text;

pub const PAGE_START: &str = "<!DOCTYPE html>\n<!-- written by ppgm solve -->\n";
const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:1320px;margin:2em auto;padding:0 1em;color:#222;background:#fff}\
    h1{overflow-wrap:anywhere}h2{border-top:1px solid #ddd;padding-top:.8em}p{max-width:52em}\
    th{text-align:left;padding-right:2em;vertical-align:top}\
    .stated td{font:14px/1.7 ui-monospace,monospace;white-space:pre-wrap;overflow-wrap:anywhere}.stated th{font-weight:400;min-width:7em}\
    h3{margin-bottom:.2em}\
    .row{display:flex;flex-wrap:wrap;overflow-x:auto}.row svg{flex:1 1 0;width:0;height:auto}\
    .of1 svg{min-width:700px}.of2 svg{min-width:min(100%,400px)}.of3 svg{min-width:min(100%,230px)}\
    @media(max-width:740px){.of3 svg{min-width:100%}}rect{shape-rendering:crispEdges}";
/// As in the style.
const PAGE_WIDTH: u32 = 1320;
const MOST_IN_A_ROW: usize = 3;

/// The charts in rows of nearly equal length, each of which fills the page's width.
fn rows_of(mut charts: &[Chart]) -> Result<String> {
    let mut html = String::new();
    for rows_left in (1..=charts.len().div_ceil(MOST_IN_A_ROW)).rev() {
        let (row, rest) = charts.split_at(charts.len().div_ceil(rows_left));
        let width = PAGE_WIDTH / row.len() as u32;
        let drawn = row.chunks(1).map(|one| chart::svg_of_width(one, width)).collect::<Result<String, _>>()?;
        html += &format!("<div class=\"row of{}\">{drawn}</div>\n", row.len());
        charts = rest;
    }
    Ok(html)
}

/// One HTML page that states the problem, and draws the policy, its cost and its paths.
#[derive(Debug, Clone)]
#[must_use]
pub struct Report {
    solution: Solution,
    title: String,
}

impl Report {
    /// Its title is the name of the problem's file, if there is one.
    pub fn new(solution: &Solution) -> Self {
        let file = solution.problem().ok().and_then(|problem| problem.source()?.name.clone());
        Self { solution: solution.clone(), title: file.unwrap_or("A control problem, solved".into()) }
    }

    /// Sets the title.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The page. It takes a few simulations, and a part that cannot be computed says why.
    pub fn to_html(&self) -> String {
        let title = escape(&self.title);
        let summary = table("summary", &self.solution.summary());
        let excuse = |error: Error| format!("<p>Not available: {}</p>\n", escape(&error.to_string()));
        let render = |Section { text, charts }: Section| Ok(format!("<p>{}</p>\n{}", escape(&text), rows_of(&charts)?));

        let mut body = self.solution.problem().map_or(String::new(), statement::html);
        match Subject::new(&self.solution) {
            Ok(subject) => {
                for (heading, section) in subject.sections() {
                    body += &format!("<h2>{heading}</h2>\n{}", section.and_then(render).unwrap_or_else(excuse));
                }
            }
            Err(error) => body += &excuse(error),
        }
        format!(
            "{PAGE_START}<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n{summary}{body}</body></html>\n"
        )
    }

    /// Writes the page to a file, atomically.
    ///
    /// # Errors
    /// If the file cannot be written. An earlier one is then left whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_text(path.as_ref(), &self.to_html())
    }
}

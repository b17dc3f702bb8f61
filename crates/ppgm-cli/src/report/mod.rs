//! The files that explain a solution: `history.csv`, and `report.html`, which needs nothing beside it.

mod maps;
mod sections;
mod statistics;

use std::path::Path;

use ppgm::Iteration;

use self::sections::{Section, Subject};
use crate::chart::Chart;
use crate::failure::Failure;
use crate::input::Model;
use crate::solution::Solution;
use crate::{chart, output};

const HISTORY_HEADER: &str = "iteration,step_size,step_norm,residual,cost,adjoint_loss,control_loss,seconds\n";
const PAGE_START: &str = "<!DOCTYPE html>\n<!-- written by ppgm solve -->\n";
const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:1320px;margin:2em auto;padding:0 1em;color:#222;background:#fff}\
    h1{overflow-wrap:anywhere}h2{border-top:1px solid #ddd;padding-top:.8em}p{max-width:52em}\
    th{text-align:left;padding-right:2em;vertical-align:top}\
    .row{display:flex;flex-wrap:wrap;overflow-x:auto}.row svg{flex:1 1 0;width:0;height:auto}\
    .of1 svg{min-width:700px}.of2 svg{min-width:min(100%,400px)}.of3 svg{min-width:min(100%,230px)}\
    @media(max-width:740px){.of3 svg{min-width:100%}}rect{shape-rendering:crispEdges}";
/// As in the style.
const PAGE_WIDTH: u32 = 1320;
const MOST_IN_A_ROW: usize = 3;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn history_csv(history: &[Iteration], cost_offset: f64) -> String {
    let row = |line: &Iteration| {
        let cells = [
            Some(line.step_size),
            Some(line.step_norm),
            Some(line.residual),
            line.cost.map(|cost| cost + cost_offset),
            line.adjoint_loss,
            line.control_loss,
            Some(line.seconds),
        ];
        format!(
            "{},{}\n",
            line.index,
            cells.map(|cell| cell.map_or(String::new(), |value| format!("{value:?}"))).join(",")
        )
    };
    HISTORY_HEADER.to_owned() + &history.iter().map(row).collect::<String>()
}

/// The charts in rows of nearly equal length, each of which fills the page's width.
fn rows_of(mut charts: &[Chart]) -> Result<String, Failure> {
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

fn page(title: &str, model: &Model, solution: &Solution, summary: &[(&str, String)]) -> String {
    let title = escape(title);
    let rows: String =
        summary.iter().map(|(name, text)| format!("<tr><th>{name}</th><td>{}</td></tr>", escape(text))).collect();
    let mut page = format!(
        "{PAGE_START}<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n<table>{rows}</table>\n"
    );
    let render = |Section { text, charts }: Section| Ok(format!("<p>{}</p>\n{}", escape(&text), rows_of(&charts)?));
    // A part that cannot be computed says why, and costs neither the other parts nor the solution.
    let excuse = |failure: Failure| format!("<p>Not available: {}</p>\n", escape(&failure.to_string()));
    match Subject::new(model, solution) {
        Ok(subject) => {
            for (heading, section) in subject.sections() {
                page += &format!("<h2>{heading}</h2>\n{}", section.and_then(render).unwrap_or_else(excuse));
            }
        }
        Err(failure) => page += &excuse(failure),
    }
    page + "</body></html>\n"
}

pub fn write(
    folder: &Path,
    title: &str,
    model: &Model,
    solution: &Solution,
    summary: &[(&str, String)],
    with_page: bool,
) -> Result<(), Failure> {
    let page = with_page.then(|| page(title, model, solution, summary));
    let history = history_csv(solution.history(), solution.cost_offset(model)?);
    for (name, start, text) in [("history.csv", HISTORY_HEADER, Some(history)), ("report.html", PAGE_START, page)] {
        let path = folder.join(name);
        match (output::is_free_or_ours(&path, |found| found.starts_with(start)), text) {
            (true, Some(text)) => output::write_file(&path, &text)?,
            // An earlier report would describe another solution.
            (true, None) if path.exists() => {
                std::fs::remove_file(&path).map_err(|error| Failure::from(error).in_file(&path))?
            }
            (false, Some(_)) => {
                output::note(format!("warning: {} was not written by ppgm, so it is left as it is", path.display()))
            }
            _ => {}
        }
    }
    Ok(())
}

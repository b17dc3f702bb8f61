//! A function of two variables as bands of colour, with its scale.

use std::error::Error;
use std::ops::Range;

use ndarray::Array2;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::{FONT, tick};

/// Neighbouring cells of one band are drawn as one rectangle, which keeps the file small. The count is odd, so that a
/// constant falls in the middle of a band.
const BANDS: usize = 25;
/// The scale spans at least this share of the values' size, so that a constant does not show its rounding as a pattern.
const LEAST_SPAN: f64 = 0.1;
/// From dark blue through green to yellow. The lightness rises all the way, so it reads without colour vision.
const ANCHORS: [[f64; 3]; 4] = [[45.0, 30.0, 105.0], [40.0, 115.0, 145.0], [70.0, 185.0, 115.0], [250.0, 230.0, 60.0]];

type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The arrays are indexed by the cell along the horizontal axis, then along the vertical.
pub struct Field {
    pub ranges: [Range<f64>; 2],
    /// A cell that is not finite is left blank.
    pub values: Array2<f64>,
    /// The other cells are faded and fenced off, and have no say in the scale.
    pub trusted: Array2<bool>,
}

fn colour(band: usize) -> RGBColor {
    let place = (band as f64 + 0.5) / BANDS as f64 * (ANCHORS.len() - 1) as f64;
    let (from, to) = (ANCHORS[place as usize], ANCHORS[place as usize + 1]);
    let [red, green, blue] = [0, 1, 2].map(|k| (from[k] + place.fract() * (to[k] - from[k])) as u8);
    RGBColor(red, green, blue)
}

fn faded(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let [red, green, blue] = [red, green, blue].map(|channel| 255 - (255 - channel) / 3);
    RGBColor(red, green, blue)
}

fn at_share(range: &Range<f64>, part: usize, whole: usize) -> f64 {
    range.start + (range.end - range.start) * part as f64 / whole as f64
}

impl Field {
    fn scale(&self) -> Range<f64> {
        let has_trusted = self.trusted.iter().any(|&trusted| trusted);
        let counted = self.values.iter().zip(&self.trusted).filter(|(_, trusted)| **trusted || !has_trusted);
        let values = counted.map(|(value, _)| *value).filter(|value| value.abs() < 1e300);
        let low = values.clone().reduce(f64::min).unwrap_or(0.0);
        let high = values.reduce(f64::max).unwrap_or(0.0);
        let size = low.abs().max(high.abs());
        let least = if size > 1e-200 { LEAST_SPAN * size } else { 1.0 };
        let padding = 0.5 * (least - (high - low)).max(0.0);
        low - padding..high + padding
    }

    /// The lower left corner of a cell.
    fn corner(&self, column: usize, row: usize) -> (f64, f64) {
        let (columns, rows) = self.values.dim();
        (at_share(&self.ranges[0], column, columns), at_share(&self.ranges[1], row, rows))
    }

    pub(super) fn draw(&self, plot: &mut Plot) -> Result<(), Box<dyn Error>> {
        let scale = self.scale();
        let (columns, rows) = self.values.dim();
        let paint = |column: usize, row: usize| {
            let share = (self.values[[column, row]] - scale.start) / (scale.end - scale.start);
            let colour = colour(((share * BANDS as f64) as usize).min(BANDS - 1));
            match (share.is_finite(), self.trusted[[column, row]]) {
                (false, _) => WHITE,
                (true, false) => faded(colour),
                (true, true) => colour,
            }
        };
        for row in 0..rows {
            let colours: Vec<RGBColor> = (0..columns).map(|column| paint(column, row)).collect();
            let mut start = 0;
            for run in colours.chunk_by(|a, b| a == b) {
                let corners = [self.corner(start, row + 1), self.corner(start + run.len(), row)];
                plot.draw_series([Rectangle::new(corners, run[0].filled())])?;
                start += run.len();
            }
        }
        plot.draw_series(self.fences().into_iter().map(|ends| PathElement::new(ends, BLACK.stroke_width(2))))?;
        Ok(())
    }

    /// The sides that a trusted cell shares with one that is not.
    fn fences(&self) -> Vec<[(f64, f64); 2]> {
        let mut fences = Vec::new();
        for ((column, row), trusted) in self.trusted.indexed_iter() {
            let differs = |column, row| self.trusted.get([column, row]).is_some_and(|other| other != trusted);
            let far_corner = self.corner(column + 1, row + 1);
            fences.extend(differs(column + 1, row).then(|| [self.corner(column + 1, row), far_corner]));
            fences.extend(differs(column, row + 1).then(|| [self.corner(column, row + 1), far_corner]));
        }
        fences
    }

    pub(super) fn draw_scale(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
        let scale = self.scale();
        let mut builder = ChartBuilder::on(area);
        builder.margin_top(38).margin_bottom(52).set_label_area_size(LabelAreaPosition::Right, 66);
        let mut bar = builder.build_cartesian_2d(0.0..1.0, scale.clone())?;
        let label = |value: &f64| tick(*value, &scale);
        bar.configure_mesh().disable_mesh().label_style((FONT, 14)).y_labels(6).y_label_formatter(&label).draw()?;
        bar.draw_series((0..BANDS).map(|band| {
            let corners = [(0.0, at_share(&scale, band + 1, BANDS)), (1.0, at_share(&scale, band, BANDS))];
            Rectangle::new(corners, colour(band).filled())
        }))?;
        Ok(())
    }
}

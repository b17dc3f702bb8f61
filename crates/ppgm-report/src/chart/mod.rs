//! Line charts and heat maps as SVG.

mod field;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use ppgm_core::internal::Short;

pub use self::field::Field;

const PANEL: (u32, u32) = (430, 340);
/// The width of a heat map's scale, with its labels.
const SCALE_WIDTH: u32 = 80;
/// A vertical axis spans at least this share of its values' size, so that a constant looks like one.
const LEAST_SPAN: f64 = 0.02;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

type Points = Vec<(f64, f64)>;

#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Linear,
    Log,
}

enum Shape {
    Line {
        label: String,
        colour: RGBColor,
    },
    /// A dashed black line, for the exact answer.
    Reference {
        label: String,
    },
    Band {
        colour: RGBColor,
    },
}

pub struct Chart {
    title: String,
    labels: [String; 2],
    axes: [Axis; 2],
    /// In the axes' coordinates, so logarithms on a logarithmic one.
    series: Vec<(Shape, Points)>,
    field: Option<Field>,
}

/// The label of a place on a linear axis.
fn tick(value: f64, range: &Range<f64>) -> String {
    Short(if value.abs() < 1e-9 * (range.end - range.start) { 0.0 } else { value }).to_string()
}

impl Chart {
    pub fn new(title: &str, (x_label, x_axis): (&str, Axis), (y_label, y_axis): (&str, Axis)) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            axes: [x_axis, y_axis],
            series: Vec::new(),
            field: None,
        }
    }

    pub fn heat_map(title: &str, [x_label, y_label]: [&str; 2], field: Field) -> Self {
        Self { field: Some(field), ..Self::new(title, (x_label, Axis::Linear), (y_label, Axis::Linear)) }
    }

    fn add(mut self, shape: Shape, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let place = |axis: Axis, value: f64| if axis == Axis::Log { value.log10() } else { value };
        let placed = points.into_iter().map(|(x, y)| (place(self.axes[0], x), place(self.axes[1], y)));
        let points = placed.filter(|(x, y)| x.abs() < 1e300 && y.abs() < 1e300).collect();
        self.series.push((shape, points));
        self
    }

    fn next_colour(&self) -> RGBColor {
        COLOURS[self.series.iter().filter(|(shape, _)| matches!(shape, Shape::Line { .. })).count() % COLOURS.len()]
    }

    /// Points that the axes cannot show are left out. An empty label stays out of the legend.
    pub fn line(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let colour = self.next_colour();
        self.add(Shape::Line { label: label.into(), colour }, points)
    }

    pub fn reference(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.add(Shape::Reference { label: label.into() }, points)
    }

    /// The area between `(x, low, high)`, in the colour of the next line.
    pub fn band(self, edges: &[(f64, f64, f64)]) -> Self {
        let colour = self.next_colour();
        self.add(
            Shape::Band { colour },
            edges.iter().map(|&(x, low, _)| (x, low)).chain(edges.iter().rev().map(|&(x, _, high)| (x, high))),
        )
    }

    fn range(&self, axis: usize) -> Range<f64> {
        if let Some(field) = &self.field {
            return field.ranges[axis].clone();
        }
        let values = || self.series.iter().flat_map(|(_, points)| points).map(|&(x, y)| [x, y][axis]);
        let (low, high) = (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(1.0));
        let flat = high - low <= 1e-9 * high.abs().max(low.abs()) + 1e-200;
        let margin = match (axis, self.axes[axis]) {
            _ if flat => 0.5 * high.abs().max(1e-3),
            (0, _) => 0.0,
            (_, Axis::Log) => 0.04 * (high - low),
            (_, Axis::Linear) => (0.04 * (high - low)).max(0.5 * (LEAST_SPAN * high.abs() - (high - low))),
        };
        if self.axes[axis] == Axis::Log {
            (low - margin).floor()..(high + margin).ceil()
        } else {
            low - margin..high + margin
        }
    }

    /// The corner or edge with the fewest points near it.
    fn legend_position(&self) -> SeriesLabelPosition {
        use SeriesLabelPosition::*;
        let share = |value: f64, range: Range<f64>| (value - range.start) / (range.end - range.start);
        let (x_range, y_range) = (self.range(0), self.range(1));
        let crowding = |(x0, y0): (f64, f64)| {
            let near = |&&(x, y): &&(f64, f64)| {
                (share(x, x_range.clone()) - x0).abs() < 0.27 && (share(y, y_range.clone()) - y0).abs() < 0.17
            };
            self.series
                .iter()
                .map(|(_, points)| 1000 * points.iter().filter(near).count() / points.len().max(1))
                .sum::<usize>()
        };
        let places = [
            (UpperRight, (0.78, 0.85)),
            (LowerRight, (0.78, 0.15)),
            (UpperLeft, (0.22, 0.85)),
            (LowerLeft, (0.22, 0.15)),
            (UpperMiddle, (0.5, 0.85)),
            (LowerMiddle, (0.5, 0.15)),
            (MiddleRight, (0.78, 0.5)),
        ];
        places.into_iter().min_by_key(|place| crowding(place.1)).map_or(UpperRight, |place| place.0)
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn std::error::Error>> {
        let scale_width = if self.field.is_some() { SCALE_WIDTH } else { 0 };
        let (area, beside) = area.split_horizontally(area.dim_in_pixel().0 - scale_width);
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(&self.title, (FONT, 18))
            .margin(10)
            .margin_right(22)
            .x_label_area_size(42)
            .y_label_area_size(66);
        let mut chart = builder.build_cartesian_2d(self.range(0), self.range(1))?;
        let ticks = |axis: usize| {
            let (range, log) = (self.range(axis), self.axes[axis] == Axis::Log);
            let count = if log { ((range.end - range.start) as usize + 1).min(10) } else { 7 };
            let label = move |value: &f64| match log {
                true if (value - value.round()).abs() > 1e-6 => String::new(),
                true if (0.0..=3.0).contains(value) => Short(10f64.powf(*value)).to_string(),
                true => format!("1e{}", value.round()),
                false => tick(*value, &range),
            };
            (count, label)
        };
        let ((x_count, x_label), (y_count, y_label)) = (ticks(0), ticks(1));
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .label_style((FONT, 14))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08));
        mesh.x_labels(x_count).y_labels(y_count).x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;

        if let Some(field) = &self.field {
            field.draw(&mut chart)?;
            field.draw_scale(&beside)?;
        }

        let mut labelled = false;
        for (shape, points) in &self.series {
            let (label, colour, drawn) = match shape {
                Shape::Band { colour } => {
                    ("", *colour, chart.draw_series([Polygon::new(points.clone(), colour.mix(0.2))])?)
                }
                Shape::Reference { label } => (
                    &label[..],
                    BLACK,
                    chart.draw_series(DashedLineSeries::new(points.clone(), 5, 5, BLACK.stroke_width(1)))?,
                ),
                Shape::Line { label, colour } => {
                    let line = LineSeries::new(points.clone(), colour.filled().stroke_width(2))
                        .point_size(if points.len() <= 12 { 2 } else { 0 });
                    (&label[..], *colour, chart.draw_series(line)?)
                }
            };
            if !label.is_empty() {
                drawn
                    .label(label)
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
                labelled = true;
            }
        }
        if labelled {
            let mut legend = chart.configure_series_labels();
            legend
                .position(self.legend_position())
                .label_font((FONT, 13))
                .background_style(WHITE.mix(0.85))
                .border_style(BLACK.mix(0.2))
                .margin(6)
                .draw()?;
        }
        Ok(())
    }
}

/// The charts in one row.
pub fn svg(charts: &[Chart]) -> ppgm_core::Result<String> {
    svg_of_width(charts, PANEL.0 * charts.len() as u32)
}

pub fn svg_of_width(charts: &[Chart], width: u32) -> ppgm_core::Result<String> {
    let mut text = String::new();
    let mut draw = || -> Result<(), Box<dyn std::error::Error>> {
        let root = SVGBackend::with_string(&mut text, (width, PANEL.1)).into_drawing_area();
        root.fill(&WHITE)?;
        charts.iter().zip(root.split_evenly((1, charts.len()))).try_for_each(|(chart, area)| chart.draw(&area))?;
        Ok(root.present()?)
    };
    draw().map_err(|error| ppgm_core::Error::other(format!("cannot draw a chart: {error}")))?;
    Ok(text)
}

/// `count` equally spaced numbers from `low` to `high`.
pub fn spaced(low: f64, high: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |index| low + (high - low) * index as f64 / (count - 1) as f64)
}

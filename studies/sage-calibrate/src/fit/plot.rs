//! The points and the fitted curves, as a picture.

use super::Fit;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use std::ops::Range;

const FONT: (&str, u32) = ("sans-serif", 17);
/// A colour of Okabe and Ito's, a dash and a gap for each family.
const LOOKS: [(RGBColor, u32, u32); 3] =
    [(RGBColor(0, 114, 178), 1000, 0), (RGBColor(213, 94, 0), 9, 5), (RGBColor(0, 158, 115), 3, 4)];
const STEPS: u32 = 200;

/// A range that holds `values`, with some room.
fn around(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let room = (0.05 * (high - low)).max(1e-6 * high.abs()).max(1e-9);
    low - room..high + room
}

impl Fit {
    /// The plot, as SVG. Points that were held out are rings.
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        let drawn = self.draw(SVGBackend::with_string(&mut svg, (640, 420)).into_drawing_area());
        drawn.expect("a string takes any drawing");
        svg
    }

    fn draw(
        &self,
        area: DrawingArea<SVGBackend, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let [least, most] = self.span();
        let ps =
            (0..=STEPS).map(|step| least + (most - least) * f64::from(step) / f64::from(STEPS));
        let ends = self.all().flat_map(|fitted| [least, most].map(|p| fitted.curve.at(p)));
        let heights = around(self.points.iter().map(|point| point.1).chain(ends));
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(around([least, most].into_iter()), heights)?;
        chart
            .configure_mesh()
            .x_labels(8)
            .max_light_lines(0)
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(FONT)
            .x_desc("p, the amount of clean data")
            .y_desc("accuracy")
            .draw()?;
        for &(p, accuracy) in &self.points {
            let held_out = self.held_out_from.is_some_and(|least| p >= least);
            let style = ShapeStyle { filled: !held_out, ..BLACK.mix(0.6).into() };
            chart.plotting_area().draw(&Circle::new((p, accuracy), 3, style))?;
        }
        for fitted in self.all() {
            let (colour, dash, gap) = LOOKS[fitted.curve.family as usize];
            let style = colour.stroke_width(2);
            let line = ps.clone().map(|p| (p, fitted.curve.at(p)));
            chart
                .draw_series([DashedPathElement::new(line, dash, gap, style)])?
                .label(fitted.curve.family.name())
                .legend(move |(x, y)| {
                    DashedPathElement::new([(x, y), (x + 24, y)], dash, gap, style)
                });
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::LowerRight).label_font(FONT).draw()?;
        area.present()
    }
}

//! A dot plot of slowdowns: a line for each program, on a logarithmic axis.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const WIDTH: u32 = 760;
const LINE: u32 = 20;
const FONT: (&str, u32) = ("sans-serif", 16);
/// The series differ in size as well as colour, so that dots at one place all show.
const DOTS: [(RGBColor, u32); 4] = [
    (RGBColor(213, 94, 0), 8),
    (RGBColor(240, 180, 60), 6),
    (RGBColor(86, 180, 233), 5),
    (RGBColor(0, 40, 90), 3),
];

/// A program's name, and its slowdown in each series.
pub type Line = (&'static str, Vec<f64>);

pub fn dots(axis: &str, series: &[&str], lines: &[Line]) -> Result<String> {
    let ratios = || lines.iter().flat_map(|(_, ratios)| ratios.iter().copied());
    let (low, high) = (0.8 * ratios().fold(1.0, f64::min), 1.3 * ratios().fold(2.0, f64::max));
    let height = |index: usize| (lines.len() - index) as f64 - 0.5;
    let mut svg = String::new();
    {
        let size = (WIDTH, LINE * lines.len() as u32 + 110);
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        let ticks = (0..7).flat_map(|n| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(n)));
        let ticks = ticks.filter(|tick| *tick < high).collect();
        let mut chart = ChartBuilder::on(&area)
            .margin(15)
            .margin_top(45)
            .margin_left(100)
            .x_label_area_size(50)
            .build_cartesian_2d(
                (low..high).log_scale().with_key_points(ticks),
                0.0..lines.len() as f64,
            )?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .label_style(FONT)
            .x_desc(axis)
            .x_label_formatter(&|ratio| format!("{ratio}×"))
            .draw()?;
        let text = |side| TextStyle::from(FONT).pos(Pos::new(side, VPos::Center));
        for (index, (name, ratios)) in lines.iter().enumerate() {
            let y = height(index);
            let (left, top) = chart.backend_coord(&(low, y));
            area.draw_text(name, &text(HPos::Right), (left - 8, top))?;
            chart.draw_series([PathElement::new([(low, y), (high, y)], BLACK.mix(0.1))])?;
            let dots = ratios.iter().zip(DOTS);
            chart.draw_series(
                dots.map(|(x, (colour, size))| Circle::new((*x, y), size, colour.filled())),
            )?;
        }
        for ((name, (colour, size)), left) in series.iter().zip(DOTS).zip((110..).step_by(150)) {
            area.draw(&Circle::new((left, 22), size, colour.filled()))?;
            area.draw_text(name, &text(HPos::Left), (left + 14, 22))?;
        }
        area.present()?;
    }
    Ok(svg)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_figure_and_series_gets_a_dot() {
        let lines = [("fib", vec![43.0, 1.02]), ("tak", vec![7.5, 0.97])];
        let svg = super::dots("slowdown", &["none", "default"], &lines).unwrap();
        assert_eq!(svg.matches("<circle").count(), 4 + 2);
        assert!(["fib", "tak", "default", "50×"].iter().all(|text| svg.contains(text)));
    }
}

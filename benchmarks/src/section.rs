//! The result of an experiment: tables, and figures judged against their targets.

use std::fmt;

#[derive(Default)]
pub struct Section {
    /// Paragraphs and tables, in Markdown.
    pub blocks: Vec<String>,
    pub targets: Vec<Target>,
    /// A sentence for the README.
    pub headline: Option<String>,
    /// A plot, in SVG.
    pub plot: Option<String>,
}

/// A figure, and the bound that it should keep. The manual shows only the figure.
pub struct Target {
    what: String,
    measured: f64,
    bound: Bound,
}

#[derive(Clone, Copy)]
pub enum Bound {
    AtMost(f64),
    AtLeast(f64),
}

impl Section {
    /// Adds a table under a caption, unless it has no rows.
    pub fn table(
        &mut self,
        caption: &str,
        header: &[&str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let rows: Vec<_> = rows.into_iter().collect();
        if !rows.is_empty() {
            self.blocks.push(format!("{caption}\n\n{}", table(header, &rows)));
        }
    }

    /// Judges a figure, if it could be measured.
    pub fn judge(&mut self, what: impl Into<String>, measured: Option<f64>, bound: Bound) {
        self.targets.extend(measured.map(|measured| Target { what: what.into(), measured, bound }));
    }
}

impl Target {
    pub fn is_met(&self) -> bool {
        match self.bound {
            Bound::AtMost(most) => self.measured <= most,
            Bound::AtLeast(least) => self.measured >= least,
        }
    }

    fn row(&self) -> Vec<String> {
        vec![self.what.clone(), figure(self.measured)]
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let rows: Vec<_> = self.targets.iter().map(Target::row).collect();
        let targets = table(&["Figure", "Measured"], &rows);
        let blocks = (!rows.is_empty()).then_some(&targets).into_iter().chain(&self.blocks);
        f.write_str(&blocks.map(String::as_str).collect::<Vec<_>>().join("\n\n"))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}, for a target of {}", self.what, figure(self.measured), self.bound)
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Bound::AtMost(most) => write!(f, "≤ {most}"),
            Bound::AtLeast(least) => write!(f, "≥ {least}"),
        }
    }
}

fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    let rule = format!("|---|{}", "--:|".repeat(header.len() - 1));
    let mut lines = vec![format!("| {} |", header.join(" | ")), rule];
    lines.extend(rows.iter().map(|row| format!("| {} |", row.join(" | "))));
    lines.join("\n")
}

/// A row of a table: its name, then its cells.
pub fn row(name: impl Into<String>, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    [name.into()].into_iter().chain(cells).collect()
}

/// A measured number, to about three digits.
pub fn figure(x: f64) -> String {
    match x.abs() {
        ..10.0 => format!("{x:.2}"),
        ..100.0 => format!("{x:.1}"),
        _ if x < 0.0 => format!("{x:.0}"),
        _ => count(x.round() as u64),
    }
}

pub fn milliseconds(seconds: f64) -> String {
    figure(seconds * 1000.0)
}

/// A whole number, with its thousands set apart.
pub fn count(n: u64) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", count(n / 1000), n % 1000) }
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<f64> = ratios.map(f64::ln).collect();
    (!logarithms.is_empty())
        .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

pub fn greatest(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.reduce(f64::max)
}

pub fn least(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits() {
        assert_eq!([1.049, 12.34, 1_002_003.6].map(figure), ["1.05", "12.3", "1,002,004"]);
    }

    #[test]
    fn ratios_average_geometrically() {
        assert_eq!(geometric_mean([0.5, 8.0].into_iter()).map(figure).as_deref(), Some("2.00"));
        assert_eq!(geometric_mean([].into_iter()), None);
    }

    #[test]
    fn figures_are_shown_and_judged() {
        let mut section = Section::default();
        section.judge("slowdown", Some(2.5), Bound::AtMost(2.0));
        section.judge("speed-up", Some(3.0), Bound::AtLeast(3.0));
        section.judge("not measured", None, Bound::AtLeast(3.0));
        let rows = "| slowdown | 2.50 |\n| speed-up | 3.00 |";
        assert!(section.to_string().ends_with(rows), "{section}");
        assert_eq!(section.targets.iter().map(Target::is_met).collect::<Vec<_>>(), [false, true]);
    }
}

//! The text of `--explain`, `--profile` and `--stats`.

use lcon::{Cost, Counts, Level};
use simplify::{Firing, Simplified};
use std::time::Duration;

/// The rules that fired on what the user wrote.
pub fn users_firings(simplified: &Simplified) -> impl Iterator<Item = &Firing> {
    simplified.firings.iter().filter(|firing| simplified.program.sources.is_users(firing.span))
}

/// Each rule that fired, with its place and its terms, and then any budget that ran out.
pub fn firings(simplified: &Simplified) -> String {
    let mut text = String::new();
    for firing in users_firings(simplified) {
        text += &format!("{}: {}\n", simplified.program.sources.place(firing.span), firing.rule);
        for (sign, term) in [("-", &firing.before), ("+", &firing.after)] {
            text.extend(term.lines().map(|line| format!("  {sign} {line}\n")));
        }
    }
    match simplified.firings.len() - users_firings(simplified).count() {
        _ if simplified.firings.is_empty() => text += "no rule fired\n",
        0 => {}
        hidden => text += &format!("rules fired in the standard library: {hidden}\n"),
    }
    text.extend(simplified.notes.iter().map(|note| format!("note: {note}\n")));
    text
}

/// One named figure a line.
pub fn stats(figures: &[(&str, String)]) -> String {
    figures.iter().map(|(name, figure)| format!("{name}: {figure}\n")).collect()
}

/// `3 steps`, `1 step`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn millis(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1000.0)
}

/// A table of the work that each contract caused, at `none` and at any other `level`.
pub fn profile(costs: &[Cost], level: Level) -> String {
    let row = |label: &str, place: &str, before: Counts, after: Counts| {
        let figures = [before.checks, after.checks, before.nodes, after.nodes];
        [label.into(), place.into()].into_iter().chain(figures.map(|n| n.to_string())).collect()
    };
    let total = |side: fn(&Cost) -> Counts| Counts {
        checks: costs.iter().map(|cost| side(cost).checks).sum(),
        nodes: costs.iter().map(|cost| side(cost).nodes).sum(),
    };
    let after = format!("at {level}");
    let heads = ["contract", "place", "checks before", &after, "nodes before", &after];
    let mut rows: Vec<Vec<String>> = vec![heads.map(String::from).into()];
    rows.extend(costs.iter().map(|cost| row(&cost.label, &cost.place, cost.before, cost.after)));
    rows.push(row("total", "", total(|cost| cost.before), total(|cost| cost.after)));
    if level == Level::None {
        rows[0] = ["contract", "place", "checks", "", "nodes", ""].map(String::from).into();
        rows.iter_mut().for_each(|row| _ = (row.remove(5), row.remove(3)));
    }
    table(&rows, 2)
}

/// Aligns the first `words` columns to the left, and the others to the right.
fn table(rows: &[Vec<String>], words: usize) -> String {
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..rows[0].len()).filter_map(widest).map(|w| w.min(120)).collect();
    let cell = |(column, (text, width)): (usize, (&String, &usize))| match column < words {
        true => format!("{text:<width$}"),
        false => format!("{text:>width$}"),
    };
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ") + "\n"
    };
    rows.iter().map(line).collect()
}

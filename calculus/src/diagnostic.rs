//! Diagnostics as plain data, and the one place that renders them.

use crate::{File, Sources, Span};
use ariadne::{Color, Config, Fmt, IndexType, Label, Report, ReportKind, Source};
use std::cmp::Reverse;

/// What kind of news a diagnostic brings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The program is invalid, or its run failed.
    Error,
    /// A contract is violated.
    Blame,
    /// A run used up its fuel, depth or memory.
    Limit,
    /// Probably a mistake.
    Warning,
    /// A plain fact.
    Note,
}

/// A message about places in the source.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// What kind of message this is.
    pub severity: Severity,
    /// The headline.
    pub message: String,
    /// The places to underline, the main one first.
    pub labels: Vec<(Span, String)>,
    /// Further lines, shown under the source.
    pub notes: Vec<String>,
}

/// Source lines longer than this are cited by position, not quoted.
const LONGEST_QUOTE: usize = 400;
/// The colour of every label but the main one.
const ASIDE: Color = Color::Cyan;

impl Diagnostic {
    /// A diagnostic with only a headline.
    pub fn new(severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity, message: message.into(), labels: Vec::new(), notes: Vec::new() }
    }

    /// An error with only a headline.
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message)
    }

    /// Adds a place to underline.
    pub fn at(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.labels.push((span, label.into()));
        self
    }

    /// Adds a line under the source.
    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// The headline on one line, after its main place.
    pub fn summary(&self, sources: &Sources) -> String {
        match self.labels.first() {
            Some((span, _)) => format!("{}: {}", sources.place(*span), self.message),
            None => self.message.clone(),
        }
    }

    /// The whole message, with the source quoted.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let (title, tint) = self.severity.style();
        let title = if colour { title.fg(tint).to_string() } else { title.into() };
        let mut text = format!("{title}: {}\n", printable(&self.message));
        let (quoted, cited): (Vec<_>, Vec<_>) =
            self.labels.iter().partition(|(span, _)| is_quotable(sources, *span));
        let mut files = Vec::new();
        for (span, _) in &quoted {
            if !files.contains(&span.file) {
                files.push(span.file);
            }
        }
        for file in files {
            let labels: Vec<_> =
                quoted.iter().copied().filter(|(span, _)| span.file == file).collect();
            let main = if labels[0] == quoted[0] { tint } else { ASIDE };
            text += &quote(&sources[file], &labels, colour.then_some(main));
        }
        let cited = cited.iter().map(|(span, label)| format!("{}: {label}", sources.place(*span)));
        for note in cited.chain(self.notes.iter().cloned()) {
            text += &format!("  {}\n", printable(&note).replace('\n', "\n  "));
        }
        text
    }
}

impl Severity {
    fn style(self) -> (&'static str, Color) {
        match self {
            Severity::Error => ("error", Color::Red),
            Severity::Blame => ("blame", Color::Red),
            Severity::Limit => ("limit", Color::Red),
            Severity::Warning => ("warning", Color::Yellow),
            Severity::Note => ("note", Color::Green),
        }
    }
}

/// Draws the labelled lines of one file. The first label has the colour `main`.
fn quote(file: &File, labels: &[&(Span, String)], main: Option<Color>) -> String {
    // ariadne indexes all the text that it is given, so the lines before these are left blank.
    let start = labels.iter().map(|(span, _)| span.start).min().unwrap_or(0);
    let end = labels.iter().map(|(span, _)| span.end).max().unwrap_or(0);
    let lines = file.lines_around(start, end);
    let blank = file.line_at(start);
    let excerpt = Source::from("\n".repeat(blank) + &printable(&file.text[lines.clone()]));
    let name = file.path.display().to_string();
    let moved = |offset: u32| offset as usize - lines.start + blank;
    let place = |span: Span| (&name, moved(span.start)..moved(span.end));
    let mut in_order: Vec<_> = labels.iter().enumerate().collect();
    // Within a line the rightmost comes first, so that no two arrows cross.
    in_order.sort_by_key(|(_, (span, _))| (file.line_at(span.end), Reverse(span.start + span.end)));
    let marks = in_order.iter().zip(0..).map(|((rank, (span, text)), order)| {
        let tint = main.filter(|_| *rank == 0).unwrap_or(ASIDE);
        Label::new(place(*span)).with_message(printable(text)).with_order(order).with_color(tint)
    });
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    _ = Report::build(ReportKind::Error, place(labels[0].0))
        .with_config(Config::new().with_color(main.is_some()).with_index_type(IndexType::Byte))
        .with_labels(marks)
        .finish()
        .write((&name, excerpt), &mut bytes);
    let drawing = String::from_utf8_lossy(&bytes);
    drawing.lines().skip(1).flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// Replaces, byte for byte, the characters that would steer a terminal or start a line in ariadne.
fn printable(text: &str) -> String {
    let replace = |character| match character {
        '\n' | '\t' => character,
        '\0'..='\x1f' | '\x7f' => ' ',
        '\u{80}'..='\u{9f}' => '\u{a0}',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => character,
    };
    text.chars().map(replace).collect()
}

fn is_quotable(sources: &Sources, span: Span) -> bool {
    let file = &sources[span.file];
    let is_short = |line: &str| line.len() <= LONGEST_QUOTE;
    !sources.text(span).is_empty()
        && file.text[file.lines_around(span.start, span.end)].lines().all(is_short)
}

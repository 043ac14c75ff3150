//! Diagnostics as plain data, and the one place that renders them.

use crate::{Sources, Span};
use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};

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
        let (quoted, cited): (Vec<_>, Vec<_>) =
            self.labels.iter().partition(|(span, _)| is_quotable(sources, *span));
        let mut text = self.quote(&quoted, sources, colour);
        let cited = cited.iter().map(|(span, label)| format!("{}: {label}", sources.place(*span)));
        for note in cited.chain(self.notes.iter().cloned()) {
            text += &format!("  {}\n", note.replace('\n', "\n  "));
        }
        text
    }

    fn quote(&self, labels: &[&(Span, String)], sources: &Sources, colour: bool) -> String {
        let (title, tint) = match self.severity {
            Severity::Error => ("error", Color::Red),
            Severity::Blame => ("blame", Color::Red),
            Severity::Limit => ("limit", Color::Red),
            Severity::Warning => ("warning", Color::Yellow),
            Severity::Note => ("note", Color::Green),
        };
        let Some((first, _)) = labels.first() else {
            return format!("{title}: {}\n", self.message);
        };
        let name = |span: Span| sources[span.file].path.display().to_string();
        let mut in_order: Vec<_> = labels.iter().enumerate().collect();
        in_order.sort_by_key(|(_, (span, _))| (span.file != first.file, span.file, span.end));
        let marks = in_order.iter().zip(0..).map(|((rank, (span, text)), order)| {
            Label::new((name(*span), span.range()))
                .with_message(text)
                .with_order(order)
                .with_color(if *rank == 0 { tint } else { Color::Cyan })
        });
        let files = labels.iter().map(|(span, _)| (name(*span), sources[span.file].text.as_str()));
        // ariadne colours a custom kind whatever the configuration says.
        let kind = ReportKind::Custom(title, tint);
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = Report::build(kind, (name(*first), first.range()))
            .with_config(Config::new().with_color(colour).with_index_type(IndexType::Byte))
            .with_message(&self.message)
            .with_labels(marks)
            .finish()
            .write(ariadne::sources(files), &mut bytes);
        let report = String::from_utf8_lossy(&bytes);
        let body = report.lines().skip(self.message.lines().count().max(1));
        let title = if colour { ariadne::Fmt::fg(title, tint).to_string() } else { title.into() };
        let head = format!("{title}: {}\n", self.message);
        body.fold(head, |text, line| text + line.trim_end() + "\n")
    }
}

fn is_quotable(sources: &Sources, span: Span) -> bool {
    let text = &sources[span.file].text;
    let (Some(before), Some(after)) =
        (text.get(..span.start as usize), text.get(span.end as usize..))
    else {
        return false;
    };
    let start = before.rfind('\n').map_or(0, |at| at + 1);
    let end = after.find('\n').map_or(text.len(), |at| span.end as usize + at);
    span.start < span.end && text[start..end].lines().all(|line| line.len() <= LONGEST_QUOTE)
}

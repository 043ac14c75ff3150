//! Diagnostics as plain data, and the one place that renders them.

use crate::{Sources, Span};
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

/// Of a source line longer than this, only the part around a label is quoted.
const LONGEST_QUOTE: usize = 400;
/// That part has at most so many bytes of the label, and so many on each side.
const WINDOW: usize = 60;
const MARGIN: usize = 24;
/// Labels with more bytes than this between them are drawn apart.
const FARTHEST: u32 = 1 << 16;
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
            self.labels.iter().partition(|(span, _)| !sources.text(*span).is_empty());
        let mut files = Vec::new();
        for (span, _) in &quoted {
            if !files.contains(&span.file) {
                files.push(span.file);
            }
        }
        for file in files {
            let labels = quoted.iter().copied().filter(|(span, _)| span.file == file).collect();
            for group in groups(sources, labels) {
                let main = if group[0] == quoted[0] { tint } else { ASIDE };
                text += &quote(sources, &group, colour.then_some(main));
            }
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

type Mark<'a> = &'a (Span, String);

/// Splits the labels of one file into those that are drawn together, each in their order. A label
/// on a long line stands alone.
fn groups<'a>(sources: &Sources, labels: Vec<Mark<'a>>) -> Vec<Vec<Mark<'a>>> {
    let mut ranked: Vec<_> =
        labels.into_iter().map(|it| (it, has_short_lines(sources, it.0))).zip(0..).collect();
    ranked.sort_by_key(|(((span, _), is_short), _)| (!is_short, span.start));
    let groups = ranked.chunk_by_mut(|(((a, _), a_is_short), _), (((b, _), b_is_short), _)| {
        *a_is_short && *b_is_short && b.start.saturating_sub(a.end) <= FARTHEST
    });
    let mut groups: Vec<_> = groups.collect();
    groups.iter_mut().for_each(|group| group.sort_by_key(|(_, rank)| *rank));
    groups.sort_by_key(|group| group[0].1);
    groups.iter().map(|group| group.iter().map(|((label, _), _)| *label).collect()).collect()
}

/// Draws a group of labels. The first has the colour `main`.
fn quote(sources: &Sources, labels: &[Mark], main: Option<Color>) -> String {
    let (first, file) = (labels[0].0, &sources[labels[0].0.file]);
    let start = labels.iter().map(|(span, _)| span.start).min().unwrap_or(0);
    let end = labels.iter().map(|(span, _)| span.end).max().unwrap_or(0);
    // ariadne indexes all the text that it is given, so it gets no more than it shows.
    let (mut shown, mut last) = (file.lines_around(start, end), end as usize);
    let (mut before, mut after) = ("", "");
    if !has_short_lines(sources, first) {
        let (line, text) = (file.lines_around(start, start), &file.text);
        let line_end = line.start + text[line.clone()].trim_end_matches('\n').len();
        last = text.floor_char_boundary(last.min(start as usize + WINDOW).min(line_end));
        let from = text.ceil_char_boundary((start as usize).saturating_sub(MARGIN).max(line.start));
        shown = from..text.floor_char_boundary((last + MARGIN).min(line_end));
        [before, after] =
            [from > line.start, shown.end < line_end].map(|is_cut| if is_cut { "…" } else { "" });
    }
    let excerpt = Source::from(format!("{before}{}{after}", printable(&file.text[shown.clone()])));

    let moved = |offset: u32| (offset as usize).min(last) - shown.start + before.len();
    let place = |span: Span| ("file", moved(span.start)..moved(span.end));
    let mut in_order: Vec<_> = labels.iter().enumerate().collect();
    // Within a line the rightmost comes first, so that no two arrows cross.
    in_order.sort_by_key(|(_, (span, _))| (file.line_at(span.end), Reverse(span.start + span.end)));
    let marks = in_order.iter().zip(0..).map(|((rank, (span, text)), order)| {
        let tint = main.filter(|_| *rank == 0).unwrap_or(ASIDE);
        Label::new(place(*span))
            .with_message(printable(text).replace('\n', " "))
            .with_order(order)
            .with_color(tint)
    });
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    _ = Report::build(ReportKind::Error, place(labels[0].0))
        .with_config(Config::new().with_color(main.is_some()).with_index_type(IndexType::Byte))
        .with_labels(marks)
        .finish()
        .write(("file", excerpt), &mut bytes);
    let drawing = String::from_utf8_lossy(&bytes);
    let ((line, column), name) =
        (sources.line_column(first), printable(&file.path.display().to_string()));
    let above = file.line_at(start) + file.first_line() - 1;
    let last_line = file.line_at(start.max((last as u32).saturating_sub(1))) + file.first_line();
    renumber(&drawing, &format!("{name}:{line}:{column}"), above, last_line)
}

/// Makes the drawing of an excerpt that of its file, in which it has so many lines `above` it and
/// ends at `last_line`. ariadne counts from the start of what it is given.
fn renumber(drawing: &str, place: &str, above: usize, last_line: usize) -> String {
    let mut lines = drawing.lines().skip(1).peekable();
    let drawn = lines.peek().map_or(0, |header| header.len() - header.trim_start().len());
    let width = last_line.to_string().len();
    let renumbered = lines.enumerate().map(|(at, line)| {
        let (mut colours, mut gutter, mut rest) = (String::new(), Vec::new(), line.chars());
        while gutter.len() < drawn {
            match rest.next() {
                Some('\x1b') => {
                    let code: String = rest.by_ref().take_while(|it| *it != 'm').collect();
                    colours += &format!("\x1b{code}m");
                }
                character => gutter.push(character.unwrap_or(' ')),
            }
        }
        let gutter = match String::from_iter(&gutter).trim().parse::<usize>() {
            Ok(number) => format!(" {:width$} ", number + above),
            Err(_) => String::from_iter(gutter.first()).repeat(width + 2),
        };
        // The header is `╭─[ place ]`.
        let rest = match (rest.as_str().split_once(' '), rest.as_str().rsplit_once(' ')) {
            (Some((open, _)), Some((_, close))) if at == 0 => format!("{open} {place} {close}"),
            _ => rest.as_str().trim_end().into(),
        };
        format!("{colours}{gutter}{rest}\n")
    });
    renumbered.collect()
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

fn has_short_lines(sources: &Sources, span: Span) -> bool {
    let file = &sources[span.file];
    let is_short = |line: &str| line.len() <= LONGEST_QUOTE;
    file.text[file.lines_around(span.start, span.end)].lines().all(is_short)
}

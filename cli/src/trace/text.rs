//! A trace for the terminal.

use super::{Entry, Shown, Trace};
use crate::summary::count;
use calculus::step::{Rule, Truths};
use calculus::{FileId, Sources, Span};
use clap::builder::styling::{AnsiColor, Style};

/// The most characters of a source line that are quoted, and of the redex in it.
const QUOTED: usize = 84;
const MARKED: usize = 64;
/// The width of the longest rule name.
const RULE: usize = 14;
/// A redex and its reduct share a line if they fit in this many characters.
const ONE_LINE: usize = 72;

const RULE_STYLE: Style = Style::new().bold();
const MARK: Style = AnsiColor::Cyan.on_default().underline();
const FALSE: Style = AnsiColor::Red.on_default();
const FAINT: Style = Style::new().dimmed();

struct Writer<'a> {
    sources: &'a Sources,
    colour: bool,
    /// The width of the column of step numbers.
    digits: usize,
    /// The place that was quoted last.
    quoted: Option<Span>,
}

/// The steps, one paragraph each, and then the verdict.
pub fn text(trace: &Trace, sources: &Sources, colour: bool) -> String {
    let digits = trace.steps.to_string().len();
    let mut writer = Writer { sources, colour, digits, quoted: None };
    let steps: String = trace.entries.iter().map(|entry| writer.entry(entry)).collect();
    let totals =
        format!("{}, {}", count(trace.steps, "step"), count(trace.run.counts.checks, "check"));
    let gap = if steps.is_empty() { "" } else { "\n" };
    format!("{steps}{gap}{}\n{}\n", trace.verdict, writer.paint(FAINT, &totals))
}

impl Writer<'_> {
    fn paint(&self, style: Style, text: &str) -> String {
        if self.colour { format!("{style}{text}{style:#}") } else { text.into() }
    }

    fn entry(&mut self, entry: &Entry) -> String {
        let aside = match entry {
            Entry::Step(shown) => return self.step(shown),
            Entry::Folded(steps, _) => count(*steps, "plain step"),
            Entry::Cut(steps) => format!("{} cut; --limit N shows more", count(*steps, "step")),
        };
        format!(
            "{:>width$} {}\n",
            "",
            self.paint(FAINT, &format!("… {aside}")),
            width = self.digits
        )
    }

    fn step(&mut self, shown: &Shown) -> String {
        let mut lines = Vec::new();
        if let Some(span) = shown.step.span.filter(|span| self.quoted != Some(*span)) {
            self.quoted = Some(span);
            lines.push(self.quote(span));
        }
        let (redex, reduct) = (&shown.step.redex, &shown.step.reduct);
        match redex.chars().count() + reduct.chars().count() {
            _ if shown.rule == Rule::Blame => lines.push(self.paint(FALSE, reduct)),
            _ if shown.rule == Rule::Wrap => lines.push(reduct.clone()),
            _ if redex == reduct || reduct == "…" => lines.push(redex.clone()),
            ..=ONE_LINE => lines.push(format!("{redex}  ⟶  {reduct}")),
            _ => lines.extend([redex.clone(), format!("⟶  {reduct}")]),
        }
        lines.extend(shown.roots.iter().map(|(root, label)| format!("+ {label} ◂ {root}")));
        lines.extend(shown.added.iter().map(|(variable, form)| format!("+ {variable} ◂ {form}")));
        for (variable, Truths { subject, context }) in &shown.changed {
            let line = format!("~ {variable}: subject {subject}, context {context}");
            lines.push(self.paint(if *subject && *context { Style::new() } else { FALSE }, &line));
        }
        lines.extend(shown.note.clone());
        let rule = self.paint(RULE_STYLE, &format!("{:RULE$}", shown.rule));
        let indent = format!("\n{}", " ".repeat(self.digits + RULE + 2));
        format!("{:>width$} {rule} {}\n", shown.number, lines.join(&indent), width = self.digits)
    }

    /// The line where a span starts, after its number and with the span marked.
    fn quote(&self, span: Span) -> String {
        let file = &self.sources[span.file];
        let before = file.text.get(..span.start as usize).unwrap_or_default();
        let before = before.rsplit('\n').next().unwrap_or_default().trim_start();
        let (marked, after) = match self.sources.text(span).split_once('\n') {
            Some((first, _)) => (format!("{} …", first.trim_end()), ""),
            None => {
                let after = file.text.get(span.end as usize..).unwrap_or_default();
                (self.sources.text(span).into(), after.lines().next().unwrap_or_default())
            }
        };
        let (marked, after) = (cut(&marked, MARKED), after.trim_end());
        let room = QUOTED - marked.chars().count();
        let lead = room - after.chars().count().min(room / 3);
        let before = match before.char_indices().nth_back(lead) {
            Some((at, dropped)) => format!("…{}", &before[at + dropped.len_utf8()..]),
            None => before.into(),
        };
        let after = cut(after, room.saturating_sub(before.chars().count()));
        let marked = self.paint(MARK, &format!("«{marked}»"));
        let (line, _) = self.sources.line_column(span);
        let place = match span.file {
            FileId::MAIN => format!("{line} │"),
            _ => format!("{}:{line} │", file.path.display()),
        };
        format!("{} {before}{marked}{after}", self.paint(FAINT, &place))
    }
}

fn cut(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

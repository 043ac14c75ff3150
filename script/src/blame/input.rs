//! The places of bad parts in the input file.

use super::naming::key;
use super::predicate::message;
use super::{MOST_ALTERNATIVES, Report};
use crate::{Part, Place, Source};
use calculus::value::quote;
use calculus::{FileId, Sources, Span};
use runtime::{Access, End, Fault, Hint, Problem, Violation};
use std::ops::Range;
use std::rc::Rc;

/// Where the violations of a fault lie in the input, and what has been underlined there.
pub(super) struct Places {
    /// The files of the program, and the input if any violation lies in it.
    pub sources: Rc<Sources>,
    pub labels: Vec<(Span, String)>,
    file: FileId,
    found: Vec<(Vec<Part>, Place)>,
}

impl Places {
    /// Finds them all in one pass over the input.
    pub fn find(program: &Rc<Sources>, input: &Source, fault: Option<&Fault>) -> Places {
        let (mut paths, mut todo) =
            (Vec::new(), Vec::from_iter(fault.filter(|_| input.is_given())));
        while let Some(fault) = todo.pop() {
            match (&fault.finding, &fault.end) {
                (Some(finding), _) => {
                    let all =
                        finding.violations.iter().flat_map(|it| [it].into_iter().chain(sides(it)));
                    let both = all.flat_map(|it| [path(it), misspelled(it)]);
                    paths.extend(both.flatten());
                }
                (None, End::Alternatives(_, sides)) => todo.extend(sides),
                (None, _) => {}
            }
        }
        let (mut sources, mut file, mut places) = (program.clone(), FileId::MAIN, Vec::new());
        if !paths.is_empty() {
            (file, places) = (input.add_to(Rc::make_mut(&mut sources)), input.places(&paths));
        }
        Places { sources, labels: Vec::new(), file, found: paths.into_iter().zip(places).collect() }
    }

    fn of(&self, path: Option<Vec<Part>>) -> Option<Place> {
        let path = path?;
        self.found.iter().find(|(known, _)| *known == path).map(|(_, place)| place.clone())
    }

    /// Underlines the first line of a range.
    fn label(&mut self, range: Range<usize>, text: String) -> Span {
        let first = self.sources.text(Span::new(self.file, range.clone())).lines().next();
        let end = range.start + first.unwrap_or_default().trim_end().len();
        let span = Span::new(self.file, range.start..end);
        match self.labels.iter_mut().find(|(marked, _)| *marked == span) {
            Some((_, said)) if said.contains(&text) => {}
            Some((_, said)) => *said += &format!("; {text}"),
            None => self.labels.push((span, text)),
        }
        span
    }

    /// The range that stands for a value, which is `printed` so. A list or a record without brackets,
    /// such as a block of YAML, starts with one of its parts, so its key stands for it.
    fn stand_in(&self, Place { value, key, .. }: Place, printed: &str) -> Range<usize> {
        let written = self.sources.text(Span::new(self.file, value.clone()));
        let is_block = printed.starts_with(['[', '{']) && !written.starts_with(['[', '{']);
        key.filter(|_| is_block).unwrap_or(value)
    }
}

/// The faults of the sides of a union, as far as a report tells them.
fn sides(violation: &Violation) -> impl Iterator<Item = &Violation> {
    let sides =
        if let Problem::Alternatives(sides) = &violation.problem { &sides[..] } else { &[] };
    sides.iter().take(MOST_ALTERNATIVES)
}

fn path(violation: &Violation) -> Option<Vec<Part>> {
    let part = |access: &Access| match access {
        Access::Key(key) => Some(Part::Key(key.clone())),
        Access::Index(index) => Some(Part::Index(*index)),
        _ => None,
    };
    violation.input.as_ref()?.iter().map(part).collect()
}

/// The path to the field that seems to be meant for a missing one.
fn misspelled(violation: &Violation) -> Option<Vec<Part>> {
    let (Problem::Missing(_), Some(Hint::Spelling(key))) = (&violation.problem, &violation.hint)
    else {
        return None;
    };
    Some([path(violation)?, vec![Part::Key(key.clone())]].concat())
}

impl Report<'_> {
    /// Underlines a bad part in the input, if it lies there, and gives its place.
    pub(super) fn underline(&mut self, violation: &Violation) -> Option<Span> {
        for side in sides(violation) {
            match side.path.is_empty() {
                true => self.underline_misspelled(side),
                false => _ = self.underline(side),
            }
        }
        let place = self.places.of(path(violation))?;
        let mut range = match place.key.clone().filter(|_| violation.is_key) {
            Some(key) => key,
            None => self.places.stand_in(place.clone(), &violation.value),
        };
        let text = match (&violation.problem, &violation.hint) {
            (Problem::Missing(wanted), _) => {
                self.underline_misspelled(violation);
                format!("lacks the field {}", quote(wanted))
            }
            (Problem::Surplus, hint) => {
                range = place.key.unwrap_or(range);
                match hint {
                    Some(Hint::Spelling(wanted)) => format!("did you mean {}?", key(wanted)),
                    _ => "no such field is allowed".into(),
                }
            }
            (Problem::Refused(refusal), _)
                if let Some(raised) = refusal.raised.as_ref().filter(|it| it.is_own) =>
            {
                message(raised)
            }
            (Problem::Refused(refusal), _)
                if let Some(conjunct) = refusal.conjunct.as_ref().filter(|it| it.compares) =>
            {
                format!("fails `{}`", self.condition(conjunct.place))
            }
            (_, Some(Hint::Spelling(wanted))) => format!("did you mean {}?", quote(wanted)),
            _ => format!("fails {}", self.contract(self.failed(violation))),
        };
        Some(self.places.label(range, text))
    }

    /// Underlines the key that seems to be meant for a missing one.
    fn underline_misspelled(&mut self, violation: &Violation) {
        if let Problem::Missing(wanted) = &violation.problem
            && let Some(found) = self.places.of(misspelled(violation)).and_then(|it| it.key)
        {
            self.places.label(found, format!("did you mean {}?", key(wanted)));
        }
    }
}

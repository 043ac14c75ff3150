//! Why a predicate failed, in words.

use super::finding::LONGEST_VALUE;
use super::naming::{enumerate, one_line};
use super::{Line, Report};
use calculus::Span;
use calculus::term::{Arg, Atom, Contract, ContractKind, Param};
use calculus::value::abridge;
use runtime::{Conjunct, Raised, Refusal};

/// The most bytes of a condition that a sentence quotes, and of the message of an error.
const LONGEST_CONDITION: usize = 100;
const LONGEST_MESSAGE: usize = 300;

/// The most operands of a condition that are shown.
const MOST_OPERANDS: usize = 8;

impl Report<'_> {
    /// What a value did to a predicate, as the end of a sentence.
    pub(super) fn verdict(&self, predicate: &Contract, refusal: &Refusal) -> String {
        let shown = refusal.captured.iter().filter(|(name, _)| !self.spells_out(predicate, name));
        let captured: Vec<_> = shown
            .map(|(name, value)| format!("`{name}` is {}", abridge(value, LONGEST_VALUE)))
            .collect();
        let mut part = self.contract(predicate);
        if !captured.is_empty() {
            part += &format!(" where {}", enumerate(&captured));
        }
        match &refusal.raised {
            Some(raised) if raised.is_own => {
                format!("is refused: {}.", message(raised).trim_end_matches('.'))
            }
            Some(raised) => format!("made {part} raise an error: {}.", message(raised)),
            None => format!("fails {part}."),
        }
    }

    /// Whether the spelling of a predicate shows the value that it captures under a name, as
    /// `Between(1, 9)` does.
    fn spells_out(&self, predicate: &Contract, name: &str) -> bool {
        let (ContractKind::Flat(id, args), tables) = (predicate.kind(), &self.program.tables)
        else {
            return false;
        };
        let is_constant = |pair| matches!(pair, (&Param::Value(var), &Arg::Value(Atom::Literal(_))) if *tables[var].name == *name);
        !self.program.sources.is_users(predicate.span())
            && tables[*id].params.iter().zip(args).any(is_constant)
    }

    /// Marks where a predicate failed, and says why. The predicate, at `part`, gets `label` unless
    /// that place lies inside it.
    pub(super) fn refusal(
        &mut self,
        refusal: &Refusal,
        part: Option<Span>,
        label: &str,
        line: Line,
    ) {
        let inner = match (&refusal.raised, &refusal.conjunct) {
            (Some(raised), _) if raised.is_own => {
                self.lead.get_or_insert_with(|| message(raised));
                raised.place.map(|place| (place, "the predicate refuses it here".into()))
            }
            (Some(raised), _) => raised.place.map(|place| (place, "this raises an error".into())),
            (None, Some(conjunct)) => Some((conjunct.place, self.conjunct(conjunct, line))),
            (None, None) => None,
        };
        if let Some((place, text)) = &inner {
            self.mark(Some(*place), text);
        }
        self.mark(part.filter(|part| inner.is_none_or(|(place, _)| !part.contains(place))), label);
    }

    /// The text of a condition or of one of its operands.
    pub(super) fn condition(&self, span: Span) -> String {
        abridge(&one_line(self.program.sources.text(span)), LONGEST_CONDITION)
    }

    /// Says which condition decided, and gives its label.
    fn conjunct(&mut self, conjunct: &Conjunct, line: Line) -> String {
        let Conjunct { place, truth, compares, operands, .. } = conjunct;
        let text = |span| self.condition(span);
        let mut facts = Vec::new();
        for (operand, value) in operands {
            let (name, fact) = (text(*operand), format!("`{}` is {value}", text(*operand)));
            let is_told = name == *value || operand == place;
            if !is_told && !facts.contains(&fact) && facts.len() < MOST_OPERANDS {
                facts.push(fact);
            }
        }
        let (verdict, label) = match (text(*place), &operands[..]) {
            (text, _) if text == "false" => {
                ("the predicate comes to `false`".into(), "the predicate ends here".into())
            }
            (text, [(_, a), (_, b)]) if *compares => {
                let [a, b] = [a, b].map(|value| abridge(value, LONGEST_VALUE));
                (format!("`{text}` is false"), format!("this is false for {a} and {b}"))
            }
            (text, [(operand, value)])
                if operand == place && text != *value && *value != truth.to_string() =>
            {
                (
                    format!("`{text}` is {value}, which counts as {truth}"),
                    format!("this is {}", abridge(value, LONGEST_VALUE)),
                )
            }
            (text, _) => (format!("`{text}` is {truth}"), format!("this is {truth}")),
        };
        let colon = if facts.is_empty() { "" } else { ": " };
        self.say(line, format!("{verdict}{colon}{}.", enumerate(&facts)));
        label
    }
}

/// The message of an error, on one line.
pub(super) fn message(raised: &Raised) -> String {
    abridge(&one_line(&raised.message), LONGEST_MESSAGE)
}

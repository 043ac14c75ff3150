//! Every program of a grammar, by size.
//!
//! The programs of each size are counted, so the one at any place is made without the others
//! (Duregård, Jansson and Wang, "Feat: Functional Enumeration of Algebraic Types"). The size of a
//! program is the number of its expressions, contracts and declarations. Weights, families and
//! parameters play no part.

use super::{Grammar, Piece, RuleId};
use crate::sketch::Sketch;
use std::collections::HashMap;

pub struct Census {
    grammar: &'static Grammar,
    /// How many texts of a size the end of a template has.
    counts: HashMap<(Suffix, usize), u128>,
}

/// An alternative from one of its pieces on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Suffix {
    rule: RuleId,
    alternative: usize,
    from: usize,
}

impl Suffix {
    fn rest(self) -> Suffix {
        Suffix { from: self.from + 1, ..self }
    }
}

impl Census {
    pub fn new(grammar: &'static Grammar) -> Census {
        Census { grammar, counts: HashMap::new() }
    }

    /// How many programs have exactly this size.
    pub fn programs(&mut self, size: usize) -> u128 {
        self.of_rule(self.grammar.named("program"), size)
    }

    /// Fills `blank` with the program at `place` among those of `size`, and with every input.
    pub fn program(&mut self, size: usize, place: u128, blank: &Sketch) -> Sketch {
        let (grammar, input) = (self.grammar, self.grammar.named("input"));
        let text = self.spell(grammar.named("program"), size, place);
        let modules = grammar.modules(&text, |stock| self.spell(stock, 1, 0));
        let reads_input = modules.iter().any(|module| module.text.contains("input"));
        let places = 0..if reads_input { self.of_rule(input, 0) } else { 1 };
        Sketch {
            modules,
            inputs: places.map(|at| self.spell(input, 0, at)).collect(),
            ..blank.clone()
        }
    }

    /// The alternatives of a rule, each with the size that is left for its parts.
    fn alternatives(&self, rule: RuleId, size: usize) -> Vec<(Suffix, usize)> {
        let own = &self.grammar.rules[rule];
        let left = size.checked_sub(own.part.is_some().into());
        let whole = |alternative| Some((Suffix { rule, alternative, from: 0 }, left?));
        (0..own.alternatives.len()).filter_map(whole).collect()
    }

    fn first(&self, Suffix { rule, alternative, from }: Suffix) -> Option<&'static Piece> {
        self.grammar.rules[rule].alternatives[alternative].template.get(from)
    }

    fn of_rule(&mut self, rule: RuleId, size: usize) -> u128 {
        self.alternatives(rule, size).into_iter().map(|(it, left)| self.of_suffix(it, left)).sum()
    }

    fn of_suffix(&mut self, suffix: Suffix, size: usize) -> u128 {
        if let Some(count) = self.counts.get(&(suffix, size)) {
            return *count;
        }
        let count = match self.first(suffix) {
            None => (size == 0).into(),
            Some(Piece::Call(rule, _)) => (0..=size)
                .map(|own| match self.of_rule(*rule, own) {
                    // The rest may be this very rule at this very size.
                    0 => 0,
                    firsts => firsts * self.of_suffix(suffix.rest(), size - own),
                })
                .sum(),
            Some(_) => self.of_suffix(suffix.rest(), size),
        };
        self.counts.insert((suffix, size), count);
        count
    }

    fn spell(&mut self, rule: RuleId, size: usize, mut place: u128) -> String {
        let mut text = String::new();
        for (alternative, left) in self.alternatives(rule, size) {
            match place.checked_sub(self.of_suffix(alternative, left)) {
                Some(later) => place = later,
                None => {
                    self.write(alternative, left, place, &mut text);
                    break;
                }
            }
        }
        self.grammar.rules[rule].marked(text)
    }

    fn write(&mut self, suffix: Suffix, size: usize, mut place: u128, text: &mut String) {
        match self.first(suffix) {
            Some(Piece::Text(plain)) => {
                *text += plain;
                self.write(suffix.rest(), size, place, text);
            }
            Some(Piece::Call(rule, _)) => {
                for own in 0..=size {
                    let rests = self.of_suffix(suffix.rest(), size - own);
                    let Some(later) = place.checked_sub(self.of_rule(*rule, own) * rests) else {
                        *text += &self.spell(*rule, own, place / rests);
                        return self.write(suffix.rest(), size - own, place % rests, text);
                    };
                    place = later;
                }
            }
            Some(Piece::Param(_)) | None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::LazyLock;

    #[test]
    fn each_text_comes_once() {
        static TREES: LazyLock<Grammar> = LazyLock::new(|| {
            Grammar::read("text input = 0\ntext program = $e\nexpr e = `a ~ b` ~ -$e ~ $e + $e")
        });
        let (mut census, blank) = (Census::new(&TREES), Sketch::blank(&mut fastrand::Rng::new()));
        assert_eq!([1, 2, 3, 4, 5].map(|size| census.programs(size)), [2, 2, 6, 14, 42]);
        let texts = (0..42).map(|at| census.program(5, at, &blank).case().main.text().to_owned());
        assert_eq!(texts.collect::<std::collections::BTreeSet<_>>().len(), 42);
    }
}

//! One program of a grammar, at random.

use super::{Grammar, Piece, RuleId, Template};
use crate::sketch::Sketch;
use fastrand::Rng;
use std::collections::BTreeMap;

/// How many inputs are drawn for a program.
const INPUTS: usize = 16;

/// A rule that is open so many times takes its first alternative, which must not lead back to it.
const DEEPEST: u32 = 3;

struct Expansion<'a> {
    grammar: &'a Grammar,
    rng: &'a mut Rng,
    /// The alternative that each family has taken.
    families: BTreeMap<&'static str, usize>,
    /// How many times each rule is open.
    open: Vec<u32>,
    taken: Vec<(RuleId, usize)>,
}

impl Grammar {
    /// Fills `blank` from the rules `program` and `input`. The result may be invalid.
    pub fn draw(&self, rng: &mut Rng, blank: &Sketch) -> Sketch {
        Expansion::new(self, rng).sketch(blank)
    }
}

impl<'a> Expansion<'a> {
    fn new(grammar: &'a Grammar, rng: &'a mut Rng) -> Expansion<'a> {
        let open = vec![0; grammar.rules.len()];
        Expansion { grammar, rng, families: BTreeMap::new(), open, taken: Vec::new() }
    }

    fn sketch(&mut self, blank: &Sketch) -> Sketch {
        let grammar = self.grammar;
        let text = self.rule(grammar.named("program"), &[]);
        let modules = grammar.modules(&text, |stock| self.rule(stock, &[]));
        let reads_input = modules.iter().any(|module| module.text.contains("input"));
        let mut inputs = Vec::new();
        for _ in 0..if reads_input { INPUTS } else { 1 } {
            let input = self.rule(grammar.named("input"), &[]);
            inputs.extend((!inputs.contains(&input)).then_some(input));
        }
        Sketch { modules, inputs, ..blank.clone() }
    }

    fn rule(&mut self, id: RuleId, args: &[String]) -> String {
        let (rule, at) = (&self.grammar.rules[id], self.choose(id));
        self.taken.push((id, at));
        self.open[id] += 1;
        let text = self.template(&rule.alternatives[at].template, args);
        self.open[id] -= 1;
        rule.marked(text)
    }

    fn choose(&mut self, id: RuleId) -> usize {
        let rule = &self.grammar.rules[id];
        let weights = || rule.alternatives.iter().map(|alternative| alternative.weight);
        let mut left = self.rng.u32(..weights().sum::<u32>());
        let is_drawn = |weight| left.checked_sub(weight).inspect(|rest| left = *rest).is_none();
        let drawn = weights().position(is_drawn).unwrap_or(0);
        match rule.family {
            Some(family) => *self.families.entry(family).or_insert(drawn),
            None if self.rng.u32(..DEEPEST) < self.open[id] => 0,
            None => drawn,
        }
    }

    /// An argument is expanded once, however often it is used.
    fn template(&mut self, template: &Template, args: &[String]) -> String {
        let mut text = String::new();
        for piece in template {
            match piece {
                Piece::Text(plain) => text += plain,
                Piece::Param(at) => text += &args[*at],
                Piece::Call(id, given) => {
                    let given: Vec<_> = given.iter().map(|it| self.template(it, args)).collect();
                    text += &self.rule(*id, &given);
                }
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::super::{DATA, KNOTS, LOOPS, MODULES, RACES, RELATIONS};
    use super::*;
    use std::collections::BTreeSet;

    /// Invalid programs are drawn again, so a misspelt alternative would go unnoticed.
    #[test]
    fn each_alternative_is_part_of_some_valid_program() {
        let mut complaints = String::new();
        for grammar in [&KNOTS, &RACES, &MODULES, &DATA, &RELATIONS, &LOOPS] {
            let (mut rng, blank) = (Rng::with_seed(1), Sketch::blank(&mut Rng::with_seed(1)));
            let (mut valid, mut refused) = (BTreeSet::new(), BTreeMap::new());
            for _ in 0..20_000 {
                let mut expansion = Expansion::new(grammar, &mut rng);
                let case = expansion.sketch(&blank).case();
                if expansion.taken.iter().all(|taken| valid.contains(taken)) {
                    continue;
                }
                match case.project().load().map(|_| script::Source::new("in", &case.input).check())
                {
                    Ok(Ok(())) => valid.extend(expansion.taken),
                    Err(why) | Ok(Err(why)) => {
                        let told = std::rc::Rc::new(why.render(false));
                        for taken in expansion.taken {
                            refused.entry(taken).or_insert((0, told.clone())).0 += 1;
                        }
                    }
                }
            }
            refused.retain(|taken, (times, _)| *times > 2 && !valid.contains(taken));
            let why: BTreeSet<_> = refused.values().map(|(_, why)| why.as_str()).collect();
            complaints.extend(why);
            assert!(valid.len() > 100, "{complaints}");
        }
        assert!(complaints.is_empty(), "{complaints}");
    }
}

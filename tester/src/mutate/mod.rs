//! Programs that are a few changes away from another. They have the shapes of written programs,
//! which no generator thinks of, and they break their contracts narrowly.

mod corpus;
mod marks;

use crate::code::{Part, enclosed, mentions, optional, outermost, parts};
use crate::generate::pick;
use crate::origin::Origin;
use crate::sketch::{Sketch, Witness};
use fastrand::Rng;
use std::ops::Range;

/// How often a change is tried before one leaves the program valid.
const TRIES: usize = 6;

/// Tokens that are easily mistaken for one another.
const NEIGHBOURS: [&[&str]; 10] = [
    &[" < ", " <= ", " > ", " >= ", " == ", " != "],
    &[" + ", " - ", " * "],
    &[" // ", " % ", " / "],
    &[" && ", " || "],
    &[" & ", " | "],
    &["0", "1", "2", "(-1)", "0.0"],
    &["true", "false", "null"],
    &["Natural", "Positive", "Integer", "NonNegative", "Number", "Float", "Even", "Any"],
    &["export fun ", "fun "],
    &["opaque type ", "type "],
];

const CONTRACTS: [&str; 12] = [
    "Any",
    "Natural",
    "Positive",
    "Integer",
    "Number",
    "String",
    "Boolean",
    "List(Any)",
    "List(Natural)",
    "{}",
    "Any -> Any",
    "Natural -> Positive",
];

/// What may stand for a part, which is `$`. `?` is another part of its kind, and `!` a contract.
const EXPR_FORMS: [&str; 12] = [
    "?",
    "?",
    "$ @ !",
    "$ @ !",
    "$ @ !",
    "$ + 1",
    "$ - 1",
    "let it = $; if it is Number then it @ ! else it",
    "(fun (it) => it @ !)($)",
    "((fun () => $) @ () -> !)()",
    "if input == 1 then ? else $",
    "let _ = ?; $",
];
const CONTRACT_FORMS: [&str; 7] = ["!", "!", "$ & !", "! & $", "$ | !", "! | $", "$ & $"];

pub fn attempt(rng: &mut Rng, blank: &Sketch, witness: Witness) -> Option<Sketch> {
    let is_written = rng.u32(..3) > 0;
    let mut sketch = base(rng, blank, witness, is_written)?;
    if rng.u32(..5) == 0
        && let Some(donor) = base(rng, blank, witness, true).filter(|it| it.modules.len() == 1)
    {
        let text = &donor.modules[0].text;
        let decls: String = declarations(text).into_iter().map(|it| &text[it]).collect();
        sketch.modules[0].text.insert_str(0, &(decls + &optional!("let _ = 0;\n")));
    }
    let mut is_changed = false;
    for _ in 0..pick(rng, &[1, 1, 2, 3]) {
        let mut mutants = (0..TRIES).filter_map(|_| mutant(&sketch, rng));
        if let Some(mutant) = mutants.find(|it| witness.accepts(it)) {
            (sketch, is_changed) = (mutant, true);
        }
    }
    is_changed.then_some(sketch)
}

/// A program to start from. None has an `assume`, which a change could make false.
fn base(rng: &mut Rng, blank: &Sketch, witness: Witness, is_written: bool) -> Option<Sketch> {
    use Origin::*;
    let sketch = match is_written {
        true => (0..TRIES).find_map(|_| corpus::attempt(rng, blank, witness))?,
        false => {
            pick(rng, &[Knots, Races, Modules, Data, Relations]).witnessed(rng.u64(..), witness)
        }
    };
    sketch.modules.iter().all(|module| !mentions(&module.text, "assume")).then_some(sketch)
}

fn mutant(sketch: &Sketch, rng: &mut Rng) -> Option<Sketch> {
    let mut mutant = sketch.clone();
    let mut lots = (0..2).map(|_| rng.u32(..sketch.modules.len() as u32) as usize);
    let longer = lots.by_ref().max_by_key(|at| sketch.modules[*at].text.len())?;
    let text = &mut mutant.modules[longer].text;
    match rng.u32(..12) {
        0..=3 => mistake_token(text, rng)?,
        4..=7 => rewrite(text, Part::Expr, &EXPR_FORMS, rng)?,
        8..=10 => rewrite(text, Part::Contract, &CONTRACT_FORMS, rng)?,
        _ => move_declaration(text, rng)?,
    }
    Some(mutant)
}

fn any<T: Clone>(rng: &mut Rng, choices: &[T]) -> Option<T> {
    (!choices.is_empty()).then(|| pick(rng, choices))
}

fn mistake_token(text: &mut String, rng: &mut Rng) -> Option<()> {
    let mut places = Vec::new();
    for group in NEIGHBOURS {
        let found = group.iter().flat_map(|token| text.match_indices(token));
        places.extend(found.map(|(at, token)| (at..at + token.len(), group)));
    }
    let (range, group) = any(rng, &places)?;
    let others: Vec<_> = group.iter().copied().filter(|it| *it != &text[range.clone()]).collect();
    text.replace_range(range, pick(rng, &others));
    Some(())
}

fn rewrite(text: &mut String, part: Part, forms: &[&str], rng: &mut Rng) -> Option<()> {
    let all = parts(text);
    let of = |wanted| -> Vec<_> {
        all.iter().filter(|(it, _)| *it == wanted).map(|(_, range)| range.clone()).collect()
    };
    let (peers, contracts) = (of(part), of(Part::Contract));
    let target = any(rng, &peers)?;
    // The nearer a part is, the likelier its names are in scope.
    let drawn = [(); 3].map(|()| pick(rng, &peers));
    let others = drawn.into_iter().filter(|it| *it != target);
    let other = others.min_by_key(|it| it.start.abs_diff(target.start))?;
    let contract = any(rng, &contracts).filter(|_| rng.bool());
    let contract = contract.map_or(pick(rng, &CONTRACTS), |range| &text[range]);
    let fill = |c| match c {
        '$' => enclosed(part, &text[target.clone()]),
        '?' => enclosed(part, &text[other.clone()]),
        '!' => enclosed(Part::Contract, contract),
        c => c.to_string(),
    };
    let new: String = pick(rng, forms).chars().map(fill).collect();
    text.replace_range(target, &enclosed(part, &new));
    Some(())
}

fn declarations(text: &str) -> Vec<Range<usize>> {
    let all = outermost(text).into_iter();
    all.filter(|(part, _)| *part == Part::Optional).map(|(_, range)| range).collect()
}

/// Moves or copies a top-level declaration, which may be an import, to another place.
fn move_declaration(text: &mut String, rng: &mut Rng) -> Option<()> {
    let from = any(rng, &declarations(text))?;
    let moved = text[from.clone()].to_string();
    if rng.bool() {
        text.replace_range(from, "");
    }
    let to = any(rng, &declarations(text))?;
    text.insert_str(pick(rng, &[to.start, to.end]), &moved);
    Some(())
}

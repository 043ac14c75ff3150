//! Puts the marks of [`crate::code`] into a program that was written without them.

use crate::code::{Part, mark};
use crate::sketch::Module;
use calculus::Span;
use calculus::term::{Contract, ContractKind, Expr, Program};
use std::cmp::Reverse;
use std::ops::Range;
use std::path::Path;

/// The top-level items, as far as the layout shows them: each starts at the margin, after a `;`.
pub fn paragraphs(text: &str) -> Vec<&str> {
    let starts = text.match_indices('\n').map(|(at, _)| at + 1).filter(|at| {
        text[..*at].trim_end().ends_with(';') && text[*at..].starts_with(|c: char| c > ' ')
    });
    let mut start = 0;
    starts.chain([text.len()]).map(|end| &text[std::mem::replace(&mut start, end)..end]).collect()
}

/// The text of a module of `program`, marked where the terms say that its parts lie.
pub fn marked(module: &Module, program: &Program) -> String {
    let mut finder = Finder { program, path: Path::new(&module.name), parts: Vec::new() };
    let mut start = 0;
    for paragraph in paragraphs(&module.text) {
        let range = start..start + paragraph.len();
        start = range.end;
        finder.parts.extend(paragraph.trim_end().ends_with(';').then_some((Part::Optional, range)));
    }
    let tables = &program.tables;
    program.for_each_expr(&mut |expr| finder.expr(expr));
    tables.predicates().for_each(|id| tables[id].expr.for_each_expr(&mut |it| finder.expr(it)));
    let sites = tables.sites().filter_map(|id| tables[id].contract.as_ref());
    let defs = tables.defs().flat_map(|id| tables[id].body.contracts());
    sites.chain(defs).for_each(|contract| finder.contract(contract));

    let mut parts = finder.parts;
    parts.sort_by_key(|(_, range)| (range.start, Reverse(range.end)));
    parts.dedup_by_key(|(_, range)| range.clone());
    nested(&module.text, 0..module.text.len(), &mut &parts[..])
}

/// The text in `outer`, with marks around those of the next `parts` that lie within it.
fn nested(text: &str, outer: Range<usize>, parts: &mut &[(Part, Range<usize>)]) -> String {
    let (mut marked, mut done) = (String::new(), outer.start);
    while let [(part, range), rest @ ..] = *parts
        && range.start < outer.end
    {
        *parts = rest;
        if range.end <= outer.end {
            marked += &text[done..range.start];
            marked += &mark(*part, &nested(text, range.clone(), parts));
            done = range.end;
        }
    }
    marked + &text[done..outer.end]
}

struct Finder<'a> {
    program: &'a Program,
    path: &'a Path,
    parts: Vec<(Part, Range<usize>)>,
}

impl Finder<'_> {
    fn note(&mut self, part: Part, span: Span) {
        if span.start < span.end && self.program.sources[span.file].path == self.path {
            self.parts.push((part, span.start as usize..span.end as usize));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        self.note(Part::Expr, expr.span);
        expr.for_each_contract(&mut |contract| self.contract(contract));
    }

    fn contract(&mut self, contract: &Contract) {
        self.note(Part::Contract, contract.span());
        // What a predicate captures is not written.
        if !matches!(contract.kind(), ContractKind::Flat(..)) {
            contract.parts().into_iter().for_each(|part| self.contract(part));
        }
    }
}

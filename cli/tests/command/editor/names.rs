//! What the server takes from `calculus`, held against the command's own way on generated programs.

use calculus::names::{Index, Target};
use calculus::term::{ExprKind, Program};
use calculus::{FileId, Linker, Loader, with_deep_stack};
use lcon::diff::{Case, Origin, generate};
use search::Checked;
use std::path::Path;

/// The libraries of a case, each after a text.
struct Libraries<'a>(&'a Case, &'a str);

impl Loader for Libraries<'_> {
    fn read(&mut self, path: &Path) -> Result<String, String> {
        let library = self.0.libraries.iter().find(|library| library.path() == path);
        library.map(|library| format!("{}{}", self.1, library.text())).ok_or("it is missing".into())
    }
}

fn load(case: &Case, text: &str) -> Result<Program, Box<calculus::Invalid>> {
    calculus::load(case.main.path(), text, &mut Libraries(case, ""))
}

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("LCON_SEEDS").map_or(count, |seeds| seeds.parse().unwrap())
}

#[test]
fn the_index_binds_names_as_the_resolver_does() {
    let mut compared = 0;
    for case in seeds(300).map(|seed| with_deep_stack(|| generate(seed).case())) {
        let (text, Ok(program)) = (case.main.text(), load(&case, case.main.text())) else {
            continue;
        };
        let (index, tables) = (with_deep_stack(|| Index::of(text)), &program.tables);
        let mut compare = |expr: &calculus::term::Expr| {
            let ExprKind::Var(var) = expr.kind else { return };
            let binder = &tables[var];
            // The resolver makes up some variables, which the text does not spell.
            let is_written = |span: calculus::Span| {
                span.file == FileId::MAIN && program.sources.text(span) == &*binder.name
            };
            if is_written(expr.span) && is_written(binder.span) && expr.span != binder.span {
                let target = index.mention_at(expr.span.range().start).unwrap().target;
                assert!(
                    matches!(target, Target::Symbol(it) if index[it].span == binder.span),
                    "{text}"
                );
                compared += 1;
            }
        };
        program.for_each_expr(&mut compare);
        tables.predicates().for_each(|id| tables[id].expr.for_each_expr(&mut compare));
        // What the resolver accepts has no unbound name, and no other contract or constructor.
        for mention in index.mentions.iter().filter(|mention| mention.target == Target::Free) {
            let is_known = mention.space.built_in().contains(&mention.name.to_string());
            assert!(
                is_known || ["builtin", "Outline"].contains(&&*mention.name),
                "{mention:?}\n{text}"
            );
        }
    }
    assert!(compared > 1000);
}

#[test]
fn the_linker_refuses_what_the_command_does_and_for_its_reason() {
    let mut linker = Linker::default();
    for (seed, case) in
        seeds(40).map(|seed| (seed as usize, with_deep_stack(|| generate(seed).case())))
    {
        let text = case.main.text();
        for round in 0..8 {
            let start = text.floor_char_boundary((seed * 31 + round * 7919) % (text.len() + 1));
            let end = text.floor_char_boundary(start + [0, 1, 2, 3, 5, 20, 100, 9999][round]);
            let cut = [&text[..start], &text[end..]].concat();
            match (
                load(&case, &cut),
                linker.link(case.main.path(), &cut, &mut Libraries(&case, "")).program,
            ) {
                (Ok(_), Ok(_)) => {}
                (Err(invalid), Err(faults)) => assert_eq!(faults[0], invalid.diagnostic, "{cut}"),
                (loaded, _) => panic!("the linker disagrees with {:?} on\n{cut}", loaded.err()),
            }
            let index = with_deep_stack(|| Index::of(&cut));
            assert!(
                index.symbols().all(|(_, symbol)| symbol.extent.contains(symbol.span)),
                "{cut}"
            );
        }
    }
}

#[test]
fn what_a_summary_leaves_out_changes_no_verdict() {
    let unused = "fun unused_(n) @ flat(fun (k) => k < 77) -> 41 | 43 = n(\"x\" @ Odd).key_; ";
    let (mut linker, mut compared) = (Linker::default(), 0);
    for case in seeds(12).map(|seed| with_deep_stack(|| Origin::Modules.draw(seed).case())) {
        let mut link = |extra: &str| {
            linker.link(case.main.path(), case.main.text(), &mut Libraries(&case, extra)).program
        };
        let (Ok((old, before)), Ok((new, after))) = (link("\n"), link(&format!("{unused}\n")))
        else {
            continue;
        };
        assert_eq!(before, after);
        with_deep_stack(|| {
            let kept = Checked::of(old).moved(|span| before.follow(span, &after)).unwrap();
            let fresh = Checked::of(new);
            assert_eq!(kept.review.report, fresh.review.report, "{}", case.main.text());
            assert_eq!(kept.review.obligations, fresh.review.obligations, "{}", case.main.text());
            assert_eq!(kept.counterexamples, fresh.counterexamples, "{}", case.main.text());
        });
        compared += 1;
    }
    assert!(compared > 6);
}

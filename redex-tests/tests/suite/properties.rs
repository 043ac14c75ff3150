//! Properties of generated programs. The generator and the shrinker are those of `lcon diff`.

use crate::outline::outline;
use calculus::term::Program;
use calculus::{Loader, print_program, with_deep_stack};
use lcon::diff::{Case, Tally, Variant, generate, nth_seed};
use lcon::{Level, Outcome, Rule, Source};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::path::Path;

/// Checks a property of generated programs; `PROPTEST_CASES` says of how many.
pub fn for_programs(seed: u64, fault: impl Fn(&Case) -> Option<String>) {
    let cases = std::env::var("PROPTEST_CASES").map_or(100, |_| Config::default().cases);
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    };
    let result = with_deep_stack(|| {
        // A smaller seed is no smaller program, so programs are shrunk by their own shrinker.
        TestRunner::new(config).run(&any::<u64>().no_shrink(), |seed| {
            let sketch = generate(seed);
            if fault(&sketch.case()).is_some() {
                let case = sketch.shrink(|case| fault(case).is_some());
                prop_assert!(false, "{}\n{}\n{case:?}", fault(&case).unwrap(), case.main.text());
            }
            Ok(())
        })
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

fn variants_keep_their_promises(seed: u64, chosen: fn(Variant) -> bool) {
    for_programs(seed, |case| {
        let variants: Vec<_> = case.variants().into_iter().filter(|it| chosen(*it)).collect();
        let (variant, breach) = case.examine(&variants, &[]).ok()?.breach()?;
        Some(format!("{variant}: {breach}"))
    });
}

struct Libraries<'a>(&'a [Source]);

impl Loader for Libraries<'_> {
    fn read(&mut self, path: &Path) -> Result<String, String> {
        let library = self.0.iter().find(|library| library.path() == path);
        library.map(|library| library.text().into()).ok_or("no such library".into())
    }
}

pub fn load(case: &Case, text: &str) -> Option<Program> {
    calculus::load(case.main.path(), text, &mut Libraries(&case.libraries)).ok()
}

fn round_trip(case: &Case, program: &Program) -> Option<String> {
    let text = print_program(program, 20 + case.main.text().len() % 80);
    let again = load(case, &text).map(|again| outline(&again));
    (again != Some(outline(program))).then(|| format!("printed as\n{text}"))
}

#[test]
fn printed_programs_read_back() {
    for_programs(1, |case| round_trip(case, &load(case, case.main.text())?));
}

#[test]
fn printed_programs_read_back_when_all_names_are_one() {
    for_programs(2, |case| {
        let mut program = load(case, case.main.text())?;
        let is_own = |span: calculus::Span| span.file == calculus::FileId::MAIN;
        let tables = &mut program.tables;
        for var in tables.vars().skip(1) {
            if is_own(tables[var].span) {
                tables[var].name = ["x", "input", "builtin", "lib"][var.index() / 8 % 4].into();
            }
        }
        for def in tables.defs() {
            if is_own(tables[def].span) {
                tables[def].name = "Number".into();
            }
        }
        round_trip(case, &program)
    });
}

#[test]
fn the_machine_agrees_with_the_small_step_semantics() {
    use Variant::{Lean, SmallStep, Traced, Uncounted};
    variants_keep_their_promises(3, |variant| {
        matches!(variant, SmallStep(_) | Variant::Level(Level::None) | Uncounted(_) | Lean | Traced)
    });
}

#[test]
fn simplified_programs_keep_their_promises() {
    variants_keep_their_promises(4, |it| matches!(it, Variant::Level(_) | Variant::Restricted(_)));
}

#[test]
fn printed_levels_keep_their_promises() {
    use Variant::{Libraries, Printed, Twice};
    variants_keep_their_promises(5, |it| matches!(it, Printed(_) | Libraries(_) | Twice(_)));
}

#[test]
fn programs_are_valid_and_half_give_a_value_and_every_rule_fires() {
    let variants = [Variant::Level(Level::Full), Variant::Level(Level::Success)];
    let one = |index| {
        Tally::of(
            index,
            Case { variations: Vec::new(), ..generate(nth_seed(6, index)).case() }
                .examine(&variants, &[]),
        )
    };
    let tally = with_deep_stack(|| (0..600).map(one).fold(Tally::default(), Tally::merge));
    assert!(tally.faults.is_empty(), "{tally:?}");
    assert!((240..=370).contains(&tally.values) && tally.blames > 150, "{tally:?}");
    assert!(tally.errors > 0, "{tally:?}");
    let idle: Vec<_> = Rule::ALL.iter().filter(|rule| !tally.fired.contains_key(rule)).collect();
    assert!(idle.is_empty(), "{idle:?} never fired");
}

#[test]
fn shrinking_keeps_the_failure_and_little_else() {
    let blames = |case: &Case| {
        case.examine(&[], &[]).is_ok_and(|it| matches!(it.outcome(), Some(Outcome::Blame { .. })))
    };
    with_deep_stack(|| {
        let large = (0..).map(generate).filter(|it| it.case().main.text().len() > 1000);
        for sketch in large.filter(|it| blames(&it.case())).take(5) {
            let small = sketch.shrink(blames);
            assert!(blames(&small) && small.main.text().len() < 250, "{}", small.main.text());
        }
    });
}

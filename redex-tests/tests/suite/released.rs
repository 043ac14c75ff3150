//! A program that was written against the first release. It is not to be adapted to later changes.
//!
//! The enums that spell the terms of the language (`ExprKind`, `ContractKind`, `Pattern`, `Arg` and
//! `Prim`) grow with it, and so are not matched in full.

use calculus::step::{self, Stepper};
use calculus::{Audience, Effect, Effects, Loader};
use lcon::diff::{Plan, compare_levels, compare_programs};
use lcon::{Cache, Checks, Config, Level, Monitor, Outcome, Party, Policy, Rule};
use lcon::{Script, Settings, Source};
use simplify::{Options, Relation, Status, Subcontracts};
use std::path::Path;

/// Builds only if each struct has just these fields, and can be written as a literal.
macro_rules! literals {
    ($($($path:ident)::+ { $($field:ident),* })*) => {$(
        const _: fn($($path)::+) -> $($path)::+ =
            |$($path)::+ { $($field),* }| $($path)::+ { $($field),* };
    )*};
}

/// Builds only if a `match` on just these variants is exhaustive.
macro_rules! matches_in_full {
    ($($($path:ident)::+ { $($variant:ident),* })*) => {$(
        const _: () = {
            type Enum = $($path)::+;
            const _: fn(Enum) = |it| match it {
                $(Enum::$variant { .. } => {})*
            };
        };
    )*};
}

literals! {
    lcon::Cache { policy, size, depth }
    lcon::Config { monitor, cache, fuel, max_depth, max_memory, count, lean, trace }
    lcon::Cost { label, place, before, after }
    lcon::Counts { checks, nodes }
    lcon::Settings { level, checks, without, explain, machine }
    lcon::diff::Case { main, libraries, input, variations, monitor, cache }
    lcon::diff::Ending { outcome, counts }
    lcon::diff::Examined { trials, fired }
    lcon::diff::Fault { breach, index, programs }
    lcon::diff::Plan { level, without, machine, seed }
    lcon::diff::Row { variant, ending, verdict }
    lcon::diff::Tally { programs, inputs, values, blames, errors, endless, excused, fired, faults }
    lcon::diff::Trial { input, is_call, original, rows }
    calculus::Diagnostic { severity, message, labels, notes }
    calculus::Invalid { sources, diagnostic }
    calculus::Span { file, start, end }
    calculus::step::Constraint { variable, form, truths }
    calculus::step::Run { outcome, counts, checks }
    calculus::step::Step { span, redex, reduct, asserted, checked }
    calculus::step::Truths { subject, context }
    calculus::term::Arm { pattern, body }
    calculus::term::Arrow { domain, range }
    calculus::term::Assertion { site, targets, contract }
    calculus::term::Constructor { name, arity, owner }
    calculus::term::Def { name, span, exported, params, body }
    calculus::term::Expr { kind, span }
    calculus::term::Function { var, guards, lambda }
    calculus::term::Item { module, decl }
    calculus::term::Lambda { params, body }
    calculus::term::Predicate { params, expr }
    calculus::term::Program { sources, tables, items, result, exports }
    calculus::term::Site { label, span, contract, declares }
    calculus::term::Target { origin, inverted }
    calculus::term::VarInfo { name, span, module }
    runtime::Failure {
        contract, value, argument, path, part, part_value, alternatives, missing, captured, error,
        place
    }
    runtime::Run { outcome, counts, profile, place, site, cause }
    simplify::Detail { span, contract, reason }
    simplify::Finding { label, span, status, details }
    simplify::Firing { rule, span, before, after }
    simplify::Options { level, audience, without, explain }
    simplify::Report { findings, warnings, signatures, notes }
    simplify::Signature { name, span, contract }
    simplify::Simplified { program, firings, notes }
}

type Value = step::Value<'static>;
type View = calculus::value::View<'static, ()>;

matches_in_full! {
    lcon::Checks { All, Exports, Off }
    lcon::Level { None, Baseline, Subset, Full, Success }
    lcon::Monitor { Lax, Picky, Indy }
    lcon::Outcome { Value, Blame, Error, Limit }
    lcon::Party { Subject, Context, Contract }
    lcon::Policy { Auto, Off, Direct, Lru }
    lcon::diff::Promise { Of, Outcome, Value }
    lcon::diff::Verdict { Kept, Undecided, Broken }
    calculus::Audience { Program, Module }
    calculus::Effect { Quiet, Pure, Wild }
    calculus::Severity { Error, Blame, Limit, Warning, Note }
    calculus::step::Form { Outcome, Link, Inversion, Lend }
    Value { Null, Bool, Number, Text, Nil, Compound, Closure, Monitored }
    calculus::term::Atom { Var, Literal }
    calculus::term::Builtin {
        Any, Never, Null, Boolean, String, Function, Number, Integer, Float, Positive, Negative,
        NonNegative, Natural, Even, Odd
    }
    calculus::term::Decl { Let, Group, Blame, Assume, Import }
    calculus::term::DefBody { Alias, Variants }
    calculus::term::Junction { And, Or, OrElse }
    calculus::term::Link { Call, And, Or }
    calculus::term::Literal { Null, Bool, Number, Text }
    calculus::term::Member { Function, Def }
    calculus::term::Origin { Root, Var }
    calculus::term::Param { Contract, Value }
    calculus::term::Sort { Flat, Delayed, Choice, Mixed }
    calculus::term::Use { Call, Other }
    calculus::value::Num { Int, Float }
    calculus::value::Stop { Error, OutOfMemory }
    View { Null, Bool, Number, Text, Nil, Cons, Record, Data, Function }
    runtime::Cause { Check, Arity, Domain, Range, Alternatives }
    simplify::Relation { Subject, Context, Naive, Ordinary }
    simplify::Status { Verified, Violated, Remains }
}

const HALF: &str = "export fun half(n) @ Even -> Integer = n // 2; half(input)";

fn blame() -> Outcome {
    Outcome::Blame { label: "half".into(), party: Party::Context }
}

fn config() -> Config {
    Config {
        monitor: Monitor::Picky,
        cache: Cache { policy: Policy::Lru, size: 8, depth: 2 },
        fuel: Some(100),
        max_depth: Config::MAX_DEPTH,
        max_memory: Config::MAX_MEMORY,
        count: true,
        lean: false,
        trace: false,
    }
}

#[test]
fn a_script_is_embedded() -> Result<(), lcon::Invalid> {
    let (level, checks, without) = (Some(Level::Subset), Checks::All, Rule::named("lift"));
    let settings = Settings { level, checks, without, explain: true, machine: config() };
    let script = Script::compile(&Source::new("half.lcon", HALF), settings)?;
    assert!(script.reads_input() && !script.simplified().firings.is_empty());
    let (even, odd) = (Source::new("even.json", "4"), Source::new("odd.json", "3"));
    assert_eq!(script.run(&even)?.outcome, Outcome::Value("2".into()));
    assert_eq!(script.profile(&even)?[0].before.checks, 2);
    let run = script.run(&odd)?;
    assert_eq!(run.outcome, blame());
    assert!(run.report(false).contains("Even") && run.place().is_some());
    Ok(())
}

#[test]
fn the_tester_is_embedded() -> Result<(), lcon::Invalid> {
    let (source, inputs) = (Source::new("half.lcon", HALF), [Source::new("odd.json", "3")]);
    let plan = Plan { level: Some(Level::Full), without: Vec::new(), machine: config(), seed: 1 };
    calculus::with_deep_stack(|| {
        let mut trials = compare_levels(&source, &inputs, &plan)?;
        trials.extend(compare_programs(&source, &source, &inputs, &plan)?);
        assert_eq!(trials[0].original.outcome, blame());
        assert!(trials.iter().all(|trial| trial.breach().is_none()));
        let case = lcon::diff::generate(lcon::diff::nth_seed(1, 0)).case();
        assert_eq!(case.examine(&case.variants(), &[])?.breach(), None);
        Ok(())
    })
}

struct Library;

impl Loader for Library {
    fn read(&mut self, _: &Path) -> Result<String, String> {
        Ok("export contract Small = Between(1, 9);".into())
    }
}

#[test]
fn the_crates_are_used_one_by_one() {
    let text = r#"import "lib.lcon" as lib; input @[half] lib.Small @ Positive"#;
    let mut program = calculus::load(Path::new("main.lcon"), text, &mut Library).unwrap();
    calculus::prepare(&mut program, Checks::All, Audience::Module);
    let (_, assertions) = program.result.as_ref().unwrap().peel();
    let (small, positive) = (&assertions[0].contract, &assertions[1].contract);
    assert_eq!(calculus::print_contract(&program, positive), "Positive");
    assert_eq!(Effects::of(&program).of_contract(positive), Effect::Quiet);
    assert!(Subcontracts::new(&program).holds(Relation::Subject, small, positive));
    let report = simplify::check(&program);
    assert!(report.findings.iter().any(|finding| finding.status == Status::Verified));

    let (level, audience) = (Level::Full, Audience::Module);
    let options = Options { level, audience, without: Vec::new(), explain: false };
    let simplified = simplify::simplify(calculus::load_text(HALF).unwrap(), &options).program;
    let program = calculus::load_text(&calculus::print_program(&simplified, 80)).unwrap();
    assert_eq!(runtime::run(&program, Some("3"), &config()).unwrap().outcome, blame());
    let input = step::read_json("3").unwrap();
    assert_eq!(step::run(&program, input.clone(), Monitor::Lax, None).outcome, blame());
    assert_eq!(Stepper::new(&program, input, Monitor::Lax, None).last(), Some(step::Rule::Blame));
}

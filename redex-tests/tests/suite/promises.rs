//! The judge of `lcon diff`, against the table of promises.

use lcon::diff::{Breach, Ending, Promise, Verdict};
use lcon::{Counts, Level, Outcome, Party};

fn ending(outcome: &Outcome, checks: u64) -> Ending {
    Ending { outcome: outcome.clone(), counts: Counts { checks, nodes: 0 } }
}

fn blame(label: &str, party: Party) -> Outcome {
    Outcome::Blame { label: label.into(), party }
}

/// A row for each of a value, blame, an error and a loop in the original. Across: that value,
/// another; that blame, another label, another party; that error, another; a loop.
fn table(promise: Promise) -> [String; 4] {
    let outcomes = [
        Outcome::Value("1".into()),
        Outcome::Value("2".into()),
        blame("f", Party::Subject),
        blame("g", Party::Subject),
        blame("f", Party::Context),
        Outcome::Error("a".into()),
        Outcome::Error("b".into()),
        Outcome::out_of_fuel(9),
    ];
    [0, 2, 5, 7].map(|row| {
        let verdict = |after| promise.judge(&ending(&outcomes[row], 0), &ending(after, 0), true);
        outcomes
            .iter()
            .map(|after| if verdict(after) == Verdict::Kept { 'x' } else { '.' })
            .collect()
    })
}

#[test]
fn each_level_allows_what_it_says_and_no_more() {
    let exact = ["x.......", "..x.....", ".....x..", ".......x"];
    let early = ["x.......", "..xxx...", "..xxxx..", "..xxx..x"];
    let eager = ["x.xxx...", "..xxx...", "..xxxx..", "..xxx..x"];
    for (level, expected) in Level::ALL.into_iter().zip([exact, exact, early, early, eager]) {
        assert_eq!(table(Promise::Of(level)), expected, "{level}");
    }
    assert_eq!(table(Promise::Outcome), exact);
    assert_eq!(table(Promise::Value), ["x.......", "xxxxxxxx", "xxxxxxxx", "xxxxxxxx"]);
}

#[test]
fn checks_are_counted_against_a_run_that_gives_a_value() {
    let value = Outcome::Value("1".into());
    let judge =
        |level, checks| Promise::Of(level).judge(&ending(&value, 2), &ending(&value, checks), true);
    assert_eq!(judge(Level::None, 1), Verdict::Broken(Breach::OtherCounts));
    for level in [Level::Baseline, Level::Subset, Level::Full] {
        assert_eq!(judge(level, 1), Verdict::Kept);
        assert_eq!(judge(level, 3), Verdict::Broken(Breach::MoreChecks));
    }
}

#[test]
fn a_limit_decides_nothing_about_a_program_that_may_be_slow() {
    let (value, limit) =
        (ending(&Outcome::Value("1".into()), 0), ending(&Outcome::out_of_fuel(9), 0));
    assert_eq!(Promise::Of(Level::Full).judge(&value, &limit, false), Verdict::Undecided);
    assert_eq!(Promise::Of(Level::Full).judge(&limit, &value, false), Verdict::Undecided);
}

#[test]
fn two_programs_may_have_an_unnamed_contract_in_different_places() {
    let [a, b] = ["1:5", "lib.20:1"].map(|label| ending(&blame(label, Party::Subject), 0));
    assert_eq!(Promise::Outcome.judge(&a, &b, false), Verdict::Kept);
    assert_eq!(
        Promise::Of(Level::Baseline).judge(&a, &b, false),
        Verdict::Broken(Breach::OtherBlame)
    );
}

//! Code that is compiled in place.

use super::*;
use calculus::Party;

#[test]
fn a_predicate_keeps_its_variables_while_it_is_entered_again() {
    let blamed = Outcome::Blame { label: "good".into(), party: Party::Subject };
    for body in [
        "kid_ok(t) && t.n > 0",
        "let n = t.n; kid_ok(t) && n > 0",
        "match [t.n] { [n] => kid_ok(t) && n > 0 }",
        "fun size() = t.n; kid_ok(t) && size() > 0",
    ] {
        let source = format!(
            "contract Good = flat(fun (t) => {body});
             fun kid_ok(t) = t.kid == null || t.kid is Good;
             input @[good] Good"
        );
        assert_eq!(agreed(&source, r#"{"n": -1, "kid": {"n": 1, "kid": null}}"#), blamed);
    }
}

#[test]
fn nested_short_functions_run_in_little_memory() {
    let nest = |f: &str| format!("{}r{}", format!("{f}(").repeat(11), ")".repeat(11));
    let (fields, calls) = (".a".repeat(22), ["f3(input)"; 600].join(", "));
    let source = format!(
        "fun f0(r) = r{fields}; fun f1(r) = {}; fun f2(r) = {}; fun f3(r) = {};
         if input then [{calls}] else {{a: 1, b: 2}}.b",
        nest("f0"),
        nest("f1"),
        nest("f2"),
    );
    assert_eq!(run(&source, "null", &within(MIB)), value(2));
}

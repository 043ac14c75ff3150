//! Each rule of the simplifier: a program where it fires, and some where it must not.

use calculus::{Audience, load_text, print_program};
use simplify::{Level, Options, Rule, Simplified, simplify};
use std::fmt::Write;

struct Case {
    rule: Rule,
    fires: &'static str,
    /// Each has the shape that the rule looks for, but fails one of its guards.
    must_not: &'static [&'static str],
}

const CASES: &[Case] = &[
    Case { rule: Rule::UnfoldAssert, fires: "1 @[l] Number", must_not: &["1 is Number"] },
    Case {
        rule: Rule::UnfoldUnion,
        fires: "let f @ (Number -> Any) | (Any -> String) = input; [f(1), f(2)]",
        must_not: &["1 @[l] Any @[m] (Number | String) -> Any"],
    },
    Case {
        rule: Rule::UnfoldIntersection,
        fires: "(fun (x) => x) @[l] Function & (Number -> Number)",
        must_not: &["input @[m] Any @[l] (Number -> Number) & (String -> String)"],
    },
    Case {
        rule: Rule::UnfoldFunction,
        fires: "(input.f @[l] (Number, String) -> Boolean)(input.a, input.b)",
        must_not: &[
            "(input @[l] Number -> Number)(1, 2)",
            "(input.f @[l] (g: Any) -> flat(fun (r) => g(r)))(input.g)",
        ],
    },
    Case {
        rule: Rule::UnfoldOverload,
        fires: "(input @[l] (Number -> Number) & (String -> String))(1)",
        must_not: &["fun f(x) @ (Number -> Any) & (String -> Any) = f(x); f"],
    },
    Case {
        rule: Rule::UnfoldOp,
        fires: "(input @[l] Number -> Number) + 1",
        must_not: &["(input @[l] Number) + 1", "[input @[l] Number -> Number]"],
    },
    Case {
        rule: Rule::Unroll,
        fires: "fun inc(x) @ Number -> Number = x + 1; [inc(input), inc]",
        must_not: &["fun inc(x) @ Number -> Number = x + 1; [inc]"],
    },
    Case {
        rule: Rule::Lower,
        fires: "fun inc(x) = x + 1 @[l] Positive; inc(input)",
        must_not: &[
            "fun inc(x) = x + 1 @[l] flat(fun (y) => y > x); inc(input)",
            "fun inc(x) = x + 1 @[l] Positive; [inc(input), inc]",
            "fun inc(x) = x + 1 @[l] Positive; inc(1, 2)",
        ],
    },
    Case {
        rule: Rule::PushFlat,
        fires: "input @[q] Number -> Number @[i] Function",
        must_not: &["input @[q] Positive -> Number @[i] flat(fun (f) => f(0))"],
    },
    Case {
        rule: Rule::PushIf,
        fires: "if input.c then input.a @[l] Number else input.b @[l] Number",
        must_not: &[
            "if input.c then input.a @[l] Number else input.b @[m] Number",
            "if input.c then input.a @[l] Number else input.b",
            "contract Above(n) = flat(fun (x) => x > n); match input { [n] => input @[l] Above(n) }",
        ],
    },
    Case {
        rule: Rule::Verify,
        fires: "fun small(x) = x < 10; [3 @[yes] flat(small), [1, -1] @[no] List(Natural)]",
        must_not: &[
            "fun spin(x) = spin(x); 1 @[l] flat(spin)",
            "fun half(n) @ Even -> Any = n; 1 @[l] flat(half)",
        ],
    },
    Case { rule: Rule::ConvertTrue, fires: "input @[l] Any", must_not: &["input @[l] Never"] },
    Case {
        rule: Rule::ForkUnion,
        fires: "input @[l] Number | String | Null",
        must_not: &["fun half(n) @ Even -> Any = n; input @[l] Integer | flat(half)"],
    },
    Case {
        rule: Rule::ForkIntersection,
        fires: "fun twice(x) @ (Number -> Number) & (String -> String) = x + x; twice(input)",
        must_not: &[
            "(input.f @[l] ((Number -> Any) -> Any) & (String -> Any))(input.x)",
            "fun spin(x) = spin(x); (input.f @[l] (Number -> Any) & (flat(spin) -> Any))(input.x)",
        ],
    },
    Case {
        rule: Rule::Lift,
        fires: "fun inc(x) = (x @[l] Number) + 1; [inc(1), inc(input)]",
        must_not: &[
            "fun g(x) = if input then x @[l] Number else 0; g(input)",
            "fun g(x) = fun () => x @[l] Number; g(input)",
            "fun g(x) = input || (x @[l] Number); g(input)",
        ],
    },
    Case {
        rule: Rule::Subset,
        fires: "[input.a @[p] Positive @[n] Number, input.b @[n] Number @[p] Positive,
                 input.f @[q] Positive -> Positive @[r] Number -> Number]",
        must_not: &[
            "let x = input; [x @[u] Positive | String, x @[n] Number]",
            "let x = input; [(x @[n] Number) + 1, x @[p] flat(fun (y) => y(y))]",
            "input @[q] Number -> Positive @[r] Positive -> Number",
        ],
    },
    Case {
        rule: Rule::Blame,
        fires: "fun g(x) = (\"a\" @[l] Number) + x; g(input) @[m] Positive",
        must_not: &["[if input then \"a\" @[l] Number else 1, input @[m] Positive]"],
    },
    Case {
        rule: Rule::Merge,
        fires: "fun plus(x, y) @ (Number, Number) -> Number = x + y;
                fun big(n) = n > 9 || big(n + 1);
                fun inc(z) @ (flat(big) -> flat(big)) & (Any -> Any) = plus(1, z);
                inc(input)",
        must_not: &["fun inc(z) = (z @[a] Number) + 1 @[b] Number; inc(input)"],
    },
    Case {
        rule: Rule::SimplifyUnion,
        fires: "[input.a @[l] Positive | Number, input.f @[m] (Number -> Positive) | (Number -> Number)]",
        must_not: &[
            "input @[l] Positive | Integer",
            "input @[l] (Number -> Any) | (String -> Any)",
        ],
    },
    Case {
        rule: Rule::SimplifyIntersection,
        fires: "input @[l] (Number -> Positive) & (Positive -> Number)",
        must_not: &["input @[l] (Number -> Number) & (Positive -> Positive)"],
    },
    Case {
        rule: Rule::Join,
        fires: "fun f(x) @ (Number -> Number) & (Positive -> Positive) & (String -> Any) = x; f(input)",
        must_not: &["input @[m] Any @[l] (Any -> Number) | (Any -> String)"],
    },
    Case {
        rule: Rule::Condense,
        fires: "let f @ (Number -> Number) | (Number -> String) = input.f; f(input.x)",
        must_not: &[
            "fun p(x) = x(1); let f @ (flat(p) -> Any) | (flat(p) -> String) = input.f; f(1)",
        ],
    },
    Case {
        rule: Rule::Prove,
        fires: "fun down(n) @ Natural -> Natural = if n == 0 then 0 else down(n - 1); down(input)",
        must_not: &["input @[l] Natural", "if input == 0 then input @[l] Integer else 1"],
    },
    Case {
        rule: Rule::LiftBranch,
        fires: "fun g(x) = if input.c then x @[l] Number else 0; g(input.x)",
        must_not: &["fun g(x) = (x @[l] Number) + 1; g(input)"],
    },
    Case {
        rule: Rule::UnfoldData,
        fires: "({f: fun (x) => x, n: input} @[l] {f: Number -> Any, n: Natural}).f(input)",
        must_not: &[
            "{f: input} @[l] {f: Number -> Any} | Null",
            "input @[l] {f: Number -> Any}",
            "input @[l] (Null | {}) & {f: Number -> Any}",
        ],
    },
];

fn simplified(source: &str, level: Level, without: &[Rule]) -> Simplified {
    let program = load_text(source).unwrap_or_else(|invalid| panic!("{source}: {invalid}"));
    let without = without.to_vec();
    simplify(program, &Options { level, audience: Audience::Module, without, explain: true })
}

fn text(source: &str, level: Level, without: &[Rule]) -> String {
    print_program(&simplified(source, level, without).program, 90)
}

fn fires(rule: Rule, source: &str) -> bool {
    simplified(source, rule.level(), &[]).firings.iter().any(|firing| firing.rule == rule)
}

#[test]
fn every_rule_has_a_case() {
    assert_eq!(CASES.iter().map(|case| case.rule).collect::<Vec<_>>(), Rule::ALL);
}

#[test]
fn before_and_after() {
    for Case { rule, fires: source, .. } in CASES {
        let Simplified { program, firings, .. } = simplified(source, rule.level(), &[]);
        let mut shown = format!("{}\n", text(source, Level::None, &[]));
        for firing in firings.iter().filter(|firing| firing.rule == *rule) {
            writeln!(shown, "# {}\n#   => {}", firing.before, firing.after).unwrap();
        }
        shown += &format!("\n{}", print_program(&program, 90));
        insta::assert_snapshot!(rule.name().replace('/', "-"), shown);
    }
}

#[test]
fn each_rule_fires_where_it_should_and_nowhere_else() {
    let missed =
        CASES.iter().filter(|case| !fires(case.rule, case.fires)).map(|c| (c.rule, c.fires));
    assert_eq!(missed.collect::<Vec<_>>(), []);
    let all = CASES.iter().flat_map(|case| case.must_not.iter().map(|source| (case.rule, *source)));
    assert_eq!(all.filter(|(rule, source)| fires(*rule, source)).collect::<Vec<_>>(), []);
}

#[test]
fn leaving_a_rule_out_changes_the_result() {
    let is_needless = |Case { rule, fires: source, .. }: &&Case| {
        text(source, rule.level(), &[]) == text(source, rule.level(), &[*rule])
    };
    assert_eq!(CASES.iter().filter(is_needless).map(|case| case.rule).collect::<Vec<_>>(), []);
}

#[test]
fn a_check_overtakes_an_error_only_where_no_predicate_can_catch_it() {
    let function = "fun g(x) = (x + 1) * (x @[l] Positive);";
    assert!(fires(Rule::Lift, &format!("{function} g(input)")));
    assert!(!fires(Rule::Lift, &format!("{function} fun h(x) = g(x); input is flat(h)")));
    assert!(!fires(Rule::Lift, &format!("{function} export fun h(x) = g(x);")));
}

#[test]
fn a_region_that_runs_out_of_budget_says_so_and_keeps_its_checks() {
    let checks: String = (0..1000).map(|n| format!(" @[l{n}] flat(fun (x) => x({n}))")).collect();
    let Simplified { program, notes, .. } =
        simplified(&format!("input{checks}"), Level::Subset, &[]);
    assert!(notes[0].contains("the budget ran out"), "{notes:?}");
    let mut left = 0;
    program.for_each_assertion(&mut |_| left += 1);
    assert_eq!(left, 1000);
}

#[test]
fn what_was_made_for_a_check_goes_with_it() {
    let source = "fun f(x, y) @ ((Number, Number) -> Number) & ((String, Any) -> String) = x;
                  f(if input then 1 else \"a\", 1 + 1)";
    assert!(text(source, Level::Subset, &[]).contains("let arg"));
    let plain = "fun f(x, y) = x;\n\nf(if input then 1 else \"a\", 1 + 1)\n";
    assert_eq!(text(source, Level::Full, &[]), plain);
}

#[test]
fn a_predicate_that_loops_through_a_parameter_is_not_skipped() {
    let looping = "contract W(C) = flat(fun (x) => [x] is C); contract T = List(W(T));";
    assert!(text(&format!("{looping} [1] @ T | Any"), Level::Full, &[]).contains("T | Any"));
    let ending = "contract W(C) = flat(fun (x) => [x] is C); contract T = List(W(List(Odd)));";
    assert!(!text(&format!("{ending} input @ T | Any"), Level::Full, &[]).contains("input @"));
}

#[test]
fn types_that_share_their_parts_are_not_compared_as_trees() {
    let chain = |name: &str| -> String {
        let link = |n| format!("contract {name}{} = {{a: {name}{n}, b: {name}{n}}};", n + 1);
        format!("contract {name}0 = Number;") + &(0..50).map(link).collect::<String>()
    };
    let source = format!("{} {} input @[c] C50 @[d] D50", chain("C"), chain("D"));
    let result = text(&source, Level::Full, &[]);
    assert_eq!(result.matches('@').count(), 1, "{result}");
}

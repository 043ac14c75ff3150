//! Implication, disjointness and subcontracting: by example, and against the reference semantics.

use calculus::term::{Assertion, Contract, Decl, Expr, Program, SiteId, Target};
use calculus::{Monitor, Outcome, Party, load_text, print_contract, step, with_deep_stack};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use simplify::{Relation, Subcontracts};
use std::cell::Cell;

const DECLARATIONS: &str = r#"
    import "std/record" as record;
    type Tree(A) = Leaf | Node(Tree(A), A, Tree(A));
    type Stump = Leaf | Node(Bare, Any, Bare);
    type Bare = Leaf;
    type Maybe(A) = None | Some(A | Null);
    contract Chain(A) = Null | {a: A, b: Chain(A)};
    contract Nest = Integer | List(Nest);
    contract Above(n) = flat(fun (x) => x > n);
    contract Stream(A) = () -> A & Stream(A);
    let ten = 10;
    fun small(x) = x < ten;
    fun half(n) @ Even -> Integer = n // 2;
    fun long(xs) = match xs { [_, _, .._] => true, [_, ..rest] => long(rest), _ => false };
"#;

/// Two contracts, in a program with some declarations.
struct Pair {
    program: Program,
    logic: Subcontracts,
    a: Contract,
    b: Contract,
}

fn load(text: &str) -> Program {
    load_text(text).unwrap_or_else(|bad| panic!("{}", bad.diagnostic.render(&bad.sources, false)))
}

fn pair_after(declarations: &str, a: &str, b: &str) -> Pair {
    let program = load(&format!("{DECLARATIONS}{declarations} [input @[a] {a}, input @[b] {b}]"));
    let tables = &program.tables;
    let [a, b] = ["a", "b"].map(|label| {
        let site = tables.sites().find(|site| &*tables[*site].label == label).unwrap();
        tables[site].contract.clone().unwrap()
    });
    Pair { logic: Subcontracts::new(&program), program, a, b }
}

fn pair(a: &str, b: &str) -> Pair {
    pair_after("", a, b)
}

fn implies(a: &str, b: &str) -> bool {
    let Pair { logic, a, b, .. } = pair(a, b);
    logic.implies(&a, &b)
}

#[test]
fn implication_is_strict_where_the_sets_differ() {
    for (a, b) in [
        ("Natural", "NonNegative"),
        ("Positive & Integer", "Natural"),
        ("Even", "Integer"),
        ("1 | 2", "Positive"),
        (r#""a" | "b""#, "String"),
        ("flat(fun (x) => x > 0 && x <= 10)", "Positive"),
        ("flat(fun (x) => x % 2 == 1 && 1 < x)", "Odd & Natural"),
        ("flat(fun (p) => p.a >= 1)", "{a: Positive}"),
        ("Above(3)", "Above(2)"),
        ("Negative", "flat(small)"),
        ("{a: Natural, b: String}", "{a: Number}"),
        ("List(Natural)", "List(Number) | Null"),
        ("List(List(Even))", "Nest"),
        ("Tree(Natural)", "Tree(Number)"),
        ("Tree(Positive) & Tree(Integer)", "Tree(Natural)"),
        ("Stump", "Tree(Any)"),
        ("Chain(Odd)", "Chain(Integer)"),
        ("record.Dictionary(Natural)", "record.Dictionary(Number)"),
        ("List(Any) & flat(long)", "flat(long)"),
    ] {
        assert!(implies(a, b), "{a} implies {b}");
        assert!(!implies(b, a), "{b} does not imply {a}");
    }
}

#[test]
fn one_set_has_many_spellings() {
    for (a, b) in [
        ("Number", "Integer | Float"),
        ("Integer", "Even | Odd"),
        ("NonNegative", "Positive | 0"),
        ("Boolean", "true | false"),
        ("2", "2.0"),
        ("Natural", "Integer & Above(-1)"),
        ("Number", "Negative | NonNegative"),
        ("{a: Null | Number}", "{a: Null} | {a: Number}"),
        ("Positive & Negative", "Never"),
    ] {
        assert!(implies(a, b) && implies(b, a), "{a} is {b}");
    }
}

#[test]
fn the_number_model_is_respected() {
    assert!(!implies("0", "Integer"), "0.0 == 0");
    assert!(!implies("Positive", "flat(fun (x) => x >= 1)"));
    assert!(!implies("flat(fun (x) => x != 0)", "Number"));
    // 2^53 + 1 is no float, so the next float above it is further than the next integer.
    assert!(implies("Float & Above(9007199254740992)", "Above(9007199254740993)"));
    assert!(!implies("Above(9007199254740992)", "Above(9007199254740993)"));
}

#[test]
fn a_predicate_that_can_blame_is_not_needless() {
    let halved = "flat(fun (x) => half(x) < 10)";
    assert!(implies(halved, halved));
    assert!(!implies("Integer", &format!("Integer | {halved}")));
    assert!(implies("Integer", &format!("Integer || {halved}")));
    assert!(!implies("flat(fun (f) => f(1))", "flat(fun (f) => f(1))"));
}

#[test]
fn disjoint_contracts() {
    for (a, b, expected) in [
        ("Positive", "Negative | 0 | String", true),
        ("Even", "Odd", true),
        ("{a: Number}", "{a: String}", true),
        ("Tree(Any)", "Maybe(Any)", true),
        ("List(Number)", "List(String)", false),
        ("{a: Number}", "{b: String}", false),
        ("0", "Float", false),
        ("Number", "flat(long)", false),
    ] {
        let pair = pair(a, b);
        assert_eq!(pair.logic.disjoint(&pair.a, &pair.b), expected, "{a} and {b}");
    }
}

#[test]
fn assumptions_chain_and_reach_into_data() {
    let assumed = "fun prime(n) = prime(n); fun big(n) = big(n);
        assume flat(prime) => flat(big); assume flat(big) => Natural;";
    let follows = |declarations, a, b| {
        let Pair { logic, a, b, .. } = pair_after(declarations, a, b);
        logic.implies(&a, &b)
    };
    assert!(follows(assumed, "flat(prime)", "Number"));
    assert!(follows(assumed, "List(flat(prime))", "List(flat(big) & Integer)"));
    assert!(!follows(assumed, "flat(big)", "flat(prime)"));
    assert!(!follows("fun prime(n) = prime(n);", "flat(prime)", "Number"));
}

#[test]
fn a_residual_is_the_unproven_part() {
    for (known, contract, left) in [
        ("Number", "Number & Positive", "Positive"),
        ("Number", "String | Positive", "Positive"),
        ("Natural", "Number | String", "Any"),
        ("String", "Number | Null", "Never"),
        ("List(Integer)", "List(Integer & Positive)", "List(Positive)"),
        ("{a: Number}", "{a: Number, b: String}", "{b: String}"),
    ] {
        let Pair { program, logic, a, b } = pair(known, contract);
        assert_eq!(print_contract(&program, &logic.residual(&a, &b)), left, "{contract}");
    }
}

#[test]
fn a_long_enumeration_is_a_set_like_any_other() {
    let codes = |range: std::ops::Range<u32>| {
        range.map(|n| format!(r#""k{n}""#)).collect::<Vec<_>>().join(" | ")
    };
    assert!(implies(&codes(50..250), &codes(0..300)));
    assert!(!implies(&codes(50..301), &codes(0..300)));
    let numbers: Vec<_> = (0..200).map(|n| (3 * n).to_string()).collect();
    let numbers = format!("List({})", numbers.join(" | "));
    assert!(implies(&numbers, &format!("{numbers} | Null")) && implies("List(3 | 300)", &numbers));
    assert!(!implies("List(3 | 301)", &numbers));
    let Pair { program, logic, a, b } = pair(&codes(290..400), &codes(0..300));
    assert_eq!(print_contract(&program, &logic.residual(&a, &b)), codes(290..300));
}

#[test]
fn the_four_relations() {
    // Subject, context, naive, ordinary.
    for (c, d, expected) in [
        ("Natural", "Number", [true, true, true, true]),
        ("Number -> Natural", "Number -> Number", [true, true, true, true]),
        ("Number -> Natural", "Natural -> Number", [true, false, false, true]),
        ("Natural -> Natural", "Number -> Number", [false, true, false, false]),
        ("Natural -> Natural", "Number -> Any", [true, true, true, false]),
        ("(Number -> Number) & (String -> String)", "Number -> Number", [true, false, false, true]),
        ("Number -> Number", "(Number -> Number) | (Number -> String)", [true, true, true, true]),
        ("(Natural -> Any) -> Any", "(Number -> Any) -> Any", [true, true, true, true]),
        ("(x: Any) -> Above(x)", "(y: Any) -> Above(y)", [true, true, true, true]),
        ("(x: Any, Any) -> Above(x)", "(Any, y: Any) -> Above(y)", [false, true, false, false]),
        ("Stream(Natural)", "Stream(Number)", [true, true, true, true]),
        ("Number -> Number", "(Number, Number) -> Number", [false, false, false, false]),
    ] {
        let Pair { logic, a, b, .. } = pair(c, d);
        let relations = [Relation::Subject, Relation::Context, Relation::Naive, Relation::Ordinary];
        assert_eq!(
            relations.map(|relation| logic.holds(relation, &a, &b)),
            expected,
            "{c} and {d}"
        );
    }
}

/// Runs a seeded property, and returns how many of its cases put a "yes" to the test.
pub fn tested<S: Strategy>(
    cases: u32,
    strategy: S,
    test: impl Fn(S::Value) -> Result<bool, TestCaseError>,
) -> u32 {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let count = Cell::new(0);
    let counted = |case| test(case).map(|yes| count.set(count.get() + u32::from(yes)));
    with_deep_stack(|| {
        runner.run(&strategy, counted).unwrap_or_else(|failure| panic!("{failure}"))
    });
    count.get()
}

fn flat_contract() -> impl Strategy<Value = String> {
    let names = "Any Never Null Boolean String Function Number Integer Float Positive Negative \
        NonNegative Natural Even Odd 0 1 -0.5 2.0 true \"\" \"a\" {} Stump Bare Nest Above(0) \
        Above(1.5) flat(small) flat(long)";
    let predicates = [
        "x >= 0 && x <= 2",
        "!(x < 1) || x == \"a\"",
        "x % 2 == 0",
        "x % 2",
        "x",
        "x != []",
        "x.a > 0",
        "x is String || x.a.a == null",
        "if x is Number then x != 1 else true",
        "half(x) < 10",
        "x * x > 1",
        "x < \"b\"",
    ];
    let leaf = prop_oneof![
        3 => select(names.split_whitespace().collect::<Vec<_>>()).prop_map(String::from),
        1 => select(predicates.to_vec()).prop_map(|test| format!("flat(fun (x) => {test})")),
    ];
    leaf.prop_recursive(3, 8, 2, |inner| {
        let wrappers = vec!["List", "Tree", "Maybe", "Chain", "record.Dictionary"];
        let two = (inner.clone(), inner.clone());
        prop_oneof![
            3 => (two.clone(), select(vec!["&", "|", "||"])).prop_map(|((a, b), by)| format!("({a} {by} {b})")),
            2 => (select(wrappers), inner.clone()).prop_map(|(name, a)| format!("{name}({a})")),
            1 => inner.prop_map(|a| format!("{{a: {a}}}")),
            1 => two.prop_map(|(a, b)| format!("{{b: {a}, a: {b}}}")),
        ]
    })
}

/// Every kind of value, the edges of every range, and those again in every kind of container.
fn witnesses() -> Vec<String> {
    let scalars = r#"null true false "" "a" "b" 0 1 2 3 -1 -2 10 40 0.0 -0.5 1.0 1.5 2.0 5e-324 [] {} Leaf None half"#;
    let shapes = [
        "_",
        "[_]",
        "[1, _]",
        "[[_]]",
        "{a: _}",
        "{a: _, b: null}",
        "{a: 1, b: _}",
        "{a: {a: _}}",
        "{a: 1, b: {a: _, b: null}}",
        "Some(_)",
        "Node(Leaf, _, Leaf)",
        "Node(Node(Leaf, _, Leaf), 1, Leaf)",
    ];
    shapes
        .iter()
        .flat_map(|shape| scalars.split(' ').map(|scalar| shape.replace('_', scalar)))
        .collect()
}

/// How a contract fares on a value: whether it passes, unless something else is blamed.
fn fate(program: &Program, value: &Expr, contract: &Contract) -> Option<(bool, u64)> {
    let site = SiteId::from_index(program.tables.sites().len() - 1);
    let assertion =
        Assertion { site, targets: vec![Target::root(site)], contract: contract.clone() };
    let program = Program { result: Some(value.clone().asserted(assertion)), ..program.clone() };
    let run = step::run(&program, step::Value::Null, Monitor::Lax, Some(2_000));
    match run.outcome {
        Outcome::Value(_) => Some((true, run.counts.checks)),
        Outcome::Blame { label, .. } if label != "half" => Some((false, run.counts.checks)),
        _ => None,
    }
}

#[test]
fn no_value_refutes_an_implication_a_disjointness_or_a_residual() {
    let values = format!("let witnesses = [{}];", witnesses().join(", "));
    let answered = tested(300, (flat_contract(), flat_contract()), |(a, b)| {
        let Pair { mut program, logic, a, b } = pair_after(&values, &a, &b);
        let Some(Decl::Let(_, list)) = program.items.pop().map(|item| item.decl) else { panic!() };
        program.items.retain(|item| item.module == calculus::FileId::MAIN);
        let (implies, disjoint, left) =
            (logic.implies(&a, &b), logic.disjoint(&a, &b), logic.residual(&a, &b));
        let mut values = Vec::new();
        list.for_each_child(&mut |value| values.push(value));
        let mut tested = false;
        for value in values.into_iter().filter(|_| implies || disjoint || left != b) {
            if !fate(&program, value, &a).is_some_and(|(passes, _)| passes) {
                continue;
            }
            let (whole, part) = (fate(&program, value, &b), fate(&program, value, &left));
            let (outcome, shown) =
                (whole.map(|(passes, _)| passes), calculus::print_expr(&program, value, 80));
            prop_assert!(!implies || outcome == Some(true), "{shown} refutes the implication");
            prop_assert!(!disjoint || outcome == Some(false), "{shown} refutes the disjointness");
            prop_assert_eq!(part.map(|(passes, _)| passes), outcome, "on {}", shown);
            prop_assert!(!outcome.unwrap_or(false) || part <= whole, "more checks on {shown}");
            tested = true;
        }
        Ok(tested)
    });
    assert!(answered > 100, "only {answered} answers were tested");
}

fn any_contract() -> impl Strategy<Value = String> {
    let leaf = select(vec!["Any", "Any", "Number", "Number", "Natural", "String", "Never"]);
    leaf.prop_map(String::from).prop_recursive(3, 8, 2, |inner| {
        let signs = select(vec!["->", "->", "->", "&", "|"]);
        (inner.clone(), signs, inner).prop_map(|(a, by, b)| format!("(({a}) {by} {b})"))
    })
}

/// Two contracts that often have one shape, since only such pairs are related.
fn similar_contracts() -> impl Strategy<Value = (String, String)> {
    let names = || select(vec!["Any", "Number", "Natural", "String"]);
    let varied =
        (any_contract(), names(), any_contract(), any::<bool>()).prop_map(|(c, old, new, swap)| {
            let d = c.replacen(old, &new, 1);
            if swap { (d, c) } else { (c, d) }
        });
    prop_oneof![3 => varied, 1 => (any_contract(), any_contract())]
}

#[test]
fn no_subject_or_client_refutes_a_subcontract() {
    let subjects = [
        "1",
        "-1",
        "\"a\"",
        "fun (x) => x",
        "fun (x) => -1",
        "fun (x) => \"a\"",
        "fun (g) => g(1)",
        "fun (g) => g(-1)",
        "fun (g) => [g(\"a\"), g(1)]",
        "fun (x) => fun (y) => x",
        "fun (x, y) => 1",
    ];
    let clients = [
        "f",
        "f(1)",
        "f(-1)",
        "f(\"a\")",
        "[f(1), f(\"a\")]",
        "f(1)(-1)",
        "f(-1)(1)",
        "f(1, 2)",
        "f(fun (x) => x)",
        "f(fun (x) => -1)",
        "f(fun (x) => \"a\")(1)",
    ];
    let blamed = |subject, contract: &str, client| {
        let program = load(&format!("let f @ {contract} = {subject}; {client}"));
        match step::run(&program, step::Value::Null, Monitor::Lax, Some(100)).outcome {
            Outcome::Blame { party, .. } => Some(party),
            _ => None,
        }
    };
    let answered = tested(300, similar_contracts(), |(c, d)| {
        let Pair { logic, a, b, .. } = pair(&c, &d);
        let claims = [(Relation::Subject, Party::Subject), (Relation::Context, Party::Context)];
        let claimed: Vec<_> = claims
            .into_iter()
            .filter(|(relation, _)| c != d && logic.holds(*relation, &a, &b))
            .collect();
        let mut tested = false;
        for (subject, client) in subjects.iter().flat_map(|s| clients.map(|client| (s, client))) {
            let Some(party) = claimed.first().and_then(|_| blamed(subject, &d, client)) else {
                continue;
            };
            if claimed.iter().any(|(_, claimed)| *claimed == party) {
                // The stronger contract may stop the run earlier, for the other party's fault.
                prop_assert!(
                    blamed(subject, &c, client).is_some(),
                    "{party}: {subject} in {client}"
                );
                tested = true;
            }
        }
        Ok(tested)
    });
    assert!(answered > 50, "only {answered} answers were tested");
}

//! The standard library: what each export gives, whom it blames, and what it costs.

use lcon::{Config, Level, Outcome, Party, Run, Script, Settings, Source};

const MODULES: [(&str, &str); 8] = [
    ("map", include_str!("../../../calculus/std/map.lcon")),
    ("set", include_str!("../../../calculus/std/set.lcon")),
    ("array", include_str!("../../../calculus/std/array.lcon")),
    ("regex", include_str!("../../../calculus/std/regex.lcon")),
    ("list", include_str!("../../../calculus/std/list.lcon")),
    ("string", include_str!("../../../calculus/std/string.lcon")),
    ("record", include_str!("../../../calculus/std/record.lcon")),
    ("math", include_str!("../../../calculus/std/math.lcon")),
];

/// Each line is an expression, then `⇒`, then the value that it prints.
const VALUES: &str = r#"
    [list.length([]), list.length([4, 5])] ⇒ [0, 2]
    [list.first([4, 5, 6]), list.rest([4, 5, 6]), list.last([4, 5, 6])] ⇒ [4, [5, 6], 6]
    [list.nth([4, 5, 6], 0), list.nth([4, 5, 6], 2)] ⇒ [4, 6]
    [list.take([4, 5], 0), list.take([4, 5], 1), list.take([4, 5], 9)] ⇒ [[], [4], [4, 5]]
    [list.drop([4, 5], 0), list.drop([4, 5], 1), list.drop([4, 5], 9)] ⇒ [[4, 5], [5], []]
    [list.range(-1, 2), list.range(2, 2), list.range(3, 1)] ⇒ [[-1, 0, 1], [], []]
    [list.repeat("a", 2), list.repeat("a", 0)] ⇒ [["a", "a"], []]
    [list.reverse([1, 2, 3]), list.append([1, 2], [3, 4])] ⇒ [[3, 2, 1], [1, 2, 3, 4]]
    list.flatten([[1, 2], [], [[3], 4]]) ⇒ [1, 2, [3], 4]
    list.map([1, 2, 3], fun (x) => x * x) ⇒ [1, 4, 9]
    list.filter([1, 2, 3, 4], fun (x) => x is Even) ⇒ [2, 4]
    list.flat_map([1, 2], fun (x) => [x, -x]) ⇒ [1, -1, 2, -2]
    list.zip_with([1, 2, 3], [10, 20], fun (x, y) => y - x) ⇒ [9, 18]
    list.fold(["a", "b"], ">", fun (text, x) => text + x) ⇒ ">ab"
    [list.sum([]), list.sum([1, 2.5])] ⇒ [0, 3.5]
    [list.min([3, 1.5, 2]), list.max([3, 1.5, 2]), list.max(["a", "b"])] ⇒ [1.5, 3, "b"]
    list.count([1, 2, 3], fun (x) => x is Odd) ⇒ 2
    [list.any([], fun (x) => x), list.any([0, 1, "x"], fun (x) => x > 0)] ⇒ [false, true]
    [list.all([], fun (x) => x), list.all([1, 0, "x"], fun (x) => x > 0)] ⇒ [true, false]
    [list.contains([1, [2]], [2]), list.contains([1], 2)] ⇒ [true, false]
    [list.find([1, 2, 4], fun (x) => x > 1), list.find([1], fun (x) => x > 1)] ⇒ [2, null]
    [list.sort([]), list.sort([3, 1, 2, 1.0]), list.sort(["b", "a"])] ⇒ [[], [1, 1.0, 2, 3], ["a", "b"]]
    list.sort_with([1, 3, 2], fun (x, y) => x > y) ⇒ [3, 2, 1]
    list.sort_by([31, 12, 21, 32, 11, 22], fun (x) => x % 10) ⇒ [31, 21, 11, 12, 32, 22]
    [[1] is list.NonEmpty, [] is list.NonEmpty, "a" is list.NonEmpty] ⇒ [true, false, false]
    [[1, 2.5] is list.Ordered, [1, "a"] is list.Ordered] ⇒ [true, false]
    let xs = [7]; [0 is list.Index(xs), 1 is list.Index(xs)] ⇒ [true, false]

    [string.length("né"), string.slice("héllo", 1, 3), string.slice("ab", 1, 9)] ⇒ [2, "él", "b"]
    [string.characters("né"), string.characters("")] ⇒ [["n", "é"], []]
    [string.split("a,,b", ","), string.split("", ",")] ⇒ [["a", "", "b"], [""]]
    [string.join(["a", "b"], ", "), string.join([], ",")] ⇒ ["a, b", ""]
    [string.upper("né"), string.lower("NÉ"), string.trim(" a b\n")] ⇒ ["NÉ", "né", "a b"]
    [string.replace("a-b-", "-", "--"), string.repeat("ab", 3)] ⇒ ["a--b--", "ababab"]
    [string.pad_left("é", 3), string.pad_right("é", 3), string.pad_left("ab", 1)] ⇒ ["  é", "é  ", "ab"]
    list.map(["", "bc", "abc", "x"], fun (p) => string.contains("abc", p)) ⇒ [true, true, true, false]
    list.map(["", "ab", "b", "abcd"], fun (p) => string.starts_with("abc", p)) ⇒ [true, true, false, false]
    list.map(["", "bc", "b", "zabc"], fun (p) => string.ends_with("abc", p)) ⇒ [true, true, false, false]
    [string.show(1.5), string.show([1, "a"])] ⇒ ["1.5", "[1, \"a\"]"]
    list.map(["-12", "1e2", "1,5", ""], string.to_number) ⇒ [-12, 100.0, null, null]
    list.map([3, 0.05, 0.999, -1.5, -0.001], fun (x) => string.fixed(x, 2)) ⇒ ["3.00", "0.05", "1.00", "-1.50", "0.00"]
    [string.fixed(2.5, 0), string.fixed(9007199254740993, 15)] ⇒ ["3", "9007199254740993.000000000000000"]
    [string.fixed(0.49999999999999994, 0), string.fixed(1e19, 0), string.fixed(-9223372036854775807 - 1, 1)] ⇒ ["0", "10000000000000000000", "-9223372036854775808.0"]
    [string.fixed(0.125, 2), string.fixed(-0.375, 2), string.fixed(0.15, 1), string.fixed(99.95, 1)] ⇒ ["0.13", "-0.38", "0.1", "100.0"]
    list.map([0, 2, 5, 6], fun (n) => [string.find("énéné", "né", n), string.find("énéné", "", n)]) ⇒ [[1, 0], [3, 2], [null, 5], [null, null]]
    list.map(["", "é", "éé", "abc", [1]], fun (x) => x is string.Length(1, 2)) ⇒ [false, true, true, false, false]
    list.map([[], [1], [1, 2], [1, 2, 3], "a"], fun (x) => x is list.Length(1, 2)) ⇒ [false, true, true, false, false]
    [record.size({}), record.size({a: 1, b: 2})] ⇒ [0, 2]
    ["a" is string.NonEmpty, "" is string.NonEmpty] ⇒ [true, false]

    [record.keys({b: 1, a: 2}), record.values({b: 1, a: 2})] ⇒ [["b", "a"], [1, 2]]
    record.entries({b: 1, a: 2}) ⇒ [{"key": "b", "value": 1}, {"key": "a", "value": 2}]
    record.from_entries([{key: "a", value: 1}, {key: "a", value: 2}]) ⇒ {"a": 2}
    [record.has({a: null}, "a"), record.has({a: null}, "b"), record.get({a: 1}, "a")] ⇒ [true, false, 1]
    [record.lookup({a: null}, "a", 0), record.lookup({a: null}, "b", 0)] ⇒ [null, 0]
    [record.put({a: 1, b: 2}, "a", 3), record.put({a: 1}, "b", 3)] ⇒ [{"a": 3, "b": 2}, {"a": 1, "b": 3}]
    [record.remove({a: 1, b: 2}, "a"), record.remove({}, "a")] ⇒ [{"b": 2}, {}]
    list.fold(["x", "y", "x"], {}, fun (r, k) => record.update(r, k, 0, fun (n) => n + 1)) ⇒ {"x": 2, "y": 1}
    record.merge({a: 1, b: 2}, {c: 4, a: 3}) ⇒ {"a": 3, "b": 2, "c": 4}
    record.map({a: 1, b: 2}, fun (x) => -x) ⇒ {"a": -1, "b": -2}
    record.group_by([1, 2, 3], fun (x) => if x is Odd then "odd" else "even") ⇒ {"odd": [1, 3], "even": [2]}
    list.map([{}, {a: 1}, {a: "1"}, [1]], fun (x) => x is record.Dictionary(Number)) ⇒ [true, true, false, false]
    [{a: 1} is record.Record, null is record.Record, {key: 1} is record.Entry] ⇒ [true, false, false]

    let m = map.put(map.put(map.empty, "b", 1), [0], 2); [map.size(m), map.keys(m), map.values(m)] ⇒ [2, ["b", [0]], [1, 2]]
    map.entries(map.from_entries([{key: 2, value: 1}, {key: 1, value: 2}, {key: 2.0, value: 3}])) ⇒ [{"key": 1, "value": 2}, {"key": 2, "value": 3}]
    let m = map.put(map.empty, 1, null); [map.has(m, 1), map.has(m, 2), map.get(m, 1), map.lookup(m, 2, 0)] ⇒ [true, false, null, 0]
    let m = map.put(map.put(map.empty, 2, "b"), 1, "a"); [map.first(m).value, map.last(m).key, map.fold(m, [], fun (xs, k, v) => [k, v, ..xs])] ⇒ ["a", 2, [2, "b", 1, "a"]]
    map.values(list.fold([5, 4, 5], map.empty, fun (m, k) => map.update(m, k, 0, fun (n) => n + 1))) ⇒ [1, 2]
    let m = map.put(map.empty, 1, 1); [map.remove(m, 1) == map.empty, map.remove(m, 2) == m] ⇒ [true, true]
    let m = map.put(map.empty, 1, 1); map.values(map.merge(map.put(m, 2, 2), map.map(m, fun (v) => -v))) ⇒ [-1, 2]
    map.keys(map.filter(map.put(map.put(map.empty, 1, 1), 2, 3), fun (k, v) => k < v)) ⇒ [2]
    let m = map.put(map.empty, 1, "a"); [m is map.Map(Odd, String), m is map.Map(Even, Any), m is map.AnyMap, {} is map.AnyMap, map.empty is map.NonEmpty] ⇒ [true, false, true, false, false]
    [{a: [null]} is map.Key, [{a: fun () => 1}] is map.Key] ⇒ [true, false]

    let s = set.add(set.from_list([3, 1, 3]), 2); [set.to_list(s), set.size(s), set.has(s, 2), set.first(s), set.last(s)] ⇒ [[1, 2, 3], 3, true, 1, 3]
    let s = set.from_list([1, 2, 3]); [set.fold(set.remove(s, 2), 0, fun (n, x) => 10 * n + x), set.size(set.filter(s, fun (x) => x > 1))] ⇒ [13, 2]
    let s = set.from_list([1, 2]); let t = set.from_list([2, 3]); list.map([set.union(s, t), set.intersection(s, t), set.difference(s, t)], set.to_list) ⇒ [[1, 2, 3], [2], [1]]
    let s = set.from_list([1]); [set.is_subset(set.empty, s), s is set.Set(Odd), s is set.Set(Even), s is set.AnySet, s is set.NonEmpty] ⇒ [true, true, false, true, true]

    let a = array.from_list([4, 5]); [a, array.length(a), array.get(a, 1), array.lookup(a, 2, 0), array.lookup(a, -1, 0)] ⇒ [Array(2, [4, 5]), 2, 5, 0, 0]
    array.to_list(array.put(array.map(array.make(3, fun (n) => n), fun (x) => -x), 1, "a")) ⇒ [0, "a", -2]
    array.fold(array.from_list(["a", "b"]), ">", fun (text, x) => text + x) ⇒ ">ab"
    let a = array.from_list([1]); [a is array.Array(Odd), a is array.Array(Even), 1 is array.Index(a), a is array.Length(1, 2), a is array.Length(2, 3)] ⇒ [true, false, false, true, false]

    [regex.test("Né", "(?i)^n\\w$"), regex.test("a", "b"), regex.find("a", "b")] ⇒ [true, false, null]
    regex.find("éé 12 é", "(x)?(\\d)\\d") ⇒ {"text": "12", "start": 3, "end": 5, "groups": [null, "1"]}
    list.map(regex.find_all("é1é22", "\\d*"), fun (it) => [it.start, it.text]) ⇒ [[0, ""], [1, "1"], [3, "22"]]
    regex.replace("a=1, b=2.", "(?<key>\\w)=(\\d)", "$2$$${key}") ⇒ "1$a, 2$b."
    [regex.split("é, b ,,c", "\\s*,\\s*"), regex.split("", ",")] ⇒ [["é", "b", "", "c"], [""]]
    regex.test(string.repeat("a", 5000), "^(a*)*b") ⇒ false
    ["a+" is regex.Pattern, "a(" is regex.Pattern, regex.find("a", "a") is regex.Match] ⇒ [true, false, true]
    list.map(["ab1", "1", 1], fun (x) => x is string.Matching("^[a-z]+")) ⇒ [true, false, false]

    let r = {most: 3}; list.map([0, 1, 1.5, 2, 2.5, "1"], fun (x) => x is Between(1, r.most - 1)) ⇒ [false, true, true, true, false, false]
    contract Between(n) = String; ["a" is Between(1), 1 is builtin.Between(0, 1)] ⇒ [true, true]

    [math.abs(-2), math.abs(1.5), math.min(1, 0.5), math.max(1, 0.5)] ⇒ [2, 1.5, 0.5, 1]
    [math.floor(-1.5), math.ceil(-1.5), math.ceil(2.0), math.to_float(2)] ⇒ [-2, -1, 2, 2.0]
    list.map([2.5, -2.5, 0.49999999999999994, 9007199254740993], math.round) ⇒ [3, -3, 0, 9007199254740993]
    [math.sqrt(9), math.exp(0), math.log(math.e), math.sin(0), math.cos(math.pi)] ⇒ [3.0, 1.0, 1.0, 0.0, -1.0]
    [math.pow(3, 39), math.pow(-2, 63), math.pow(2, -1), math.pow(4, 0.5)] ⇒ [4052555153018976267, -9223372036854775808, 0.5, 2.0]
    [math.gcd(12, -18), math.gcd(0, 0)] ⇒ [6, 0]
"#;

fn run(expression: &str, input: &str, level: Option<Level>, machine: Config) -> Run {
    let used = MODULES.iter().filter(|(name, _)| expression.contains(&format!("{name}.")));
    let imports: String =
        used.map(|(name, _)| format!("import \"std/{name}\" as {name};\n")).collect();
    let machine = Config { count: true, ..machine };
    let settings = Settings { level, machine, ..Settings::default() };
    let script = Script::compile(&Source::new("test.lcon", imports + expression), settings);
    let script = script.unwrap_or_else(|invalid| panic!("{}", invalid.render(false)));
    script.run(&Source::new("input.json", input)).unwrap()
}

fn exports() -> impl Iterator<Item = (&'static str, &'static str)> {
    MODULES.into_iter().flat_map(|(module, text)| {
        let declarations = text.lines().filter_map(|line| line.strip_prefix("export "));
        let declarations = declarations.map(|line| line.trim_start_matches("opaque "));
        declarations.map(move |line| (module, line.split([' ', '(']).nth(1).unwrap()))
    })
}

#[test]
fn exports_give_their_values() {
    for (expression, value) in VALUES.lines().filter_map(|line| line.split_once(" ⇒ ")) {
        for level in [Level::None, Level::Full] {
            let outcome = run(expression, "null", Some(level), Config::default()).outcome;
            assert_eq!(outcome, Outcome::Value(value.into()), "{expression} at {level}");
        }
    }
}

#[test]
fn every_export_is_tested_and_in_the_manual() {
    let manual = include_str!("../../../docs/library.md");
    for (module, name) in exports() {
        assert!(VALUES.contains(&format!("{module}.{name}")), "{module}.{name} has no test");
        let part = manual.split("\n## ").find(|part| part.starts_with(&format!("std/{module}")));
        let listed = ["(", "`"].iter().any(|end| part.unwrap().contains(&format!("`{name}{end}")));
        assert!(listed, "{module}.{name} is not in the manual");
    }
}

#[test]
fn misuse_blames_the_caller() {
    for misuse in [
        "list.first([])",
        "list.nth([1], 1)",
        "list.map(fun (x) => x, [1])",
        "list.range(0, 2.5)",
        "list.sum([1, null])",
        "list.max([])",
        r#"list.sort([1, "a"])"#,
        "list.sort_by([1], fun (x) => [x])",
        "list.flat_map([1], fun (x) => x)",
        r#"string.split("a", "")"#,
        r#"string.join([1], ",")"#,
        "string.fixed(1, 16)",
        r#"record.get({a: 1}, "b")"#,
        "record.keys([])",
        "record.group_by([1], fun (x) => x)",
        "map.get(map.empty, 1)",
        "map.put(map.empty, [fun () => 1], 1)",
        "map.first(map.empty)",
        "map.keys({})",
        "set.add(set.empty, fun () => 1)",
        "array.get(array.from_list([1]), 1)",
        r#"regex.test("a", "a" + "(")"#,
        "math.sqrt(-1)",
        "math.log(0)",
    ] {
        let label = misuse.split('(').next().unwrap().into();
        let outcome = run(misuse, "null", None, Config::default()).outcome;
        assert_eq!(outcome, Outcome::Blame { label, party: Party::Context }, "{misuse}");
    }
}

#[test]
fn long_lists_take_no_stack_and_no_further_checks() {
    let work = "let xs = list.range(0, input);
        let ys = list.sort(list.append(list.map(xs, fun (x) => -x), list.reverse(xs)));
        let zs = list.flatten([list.filter(ys, fun (y) => y > 0), list.take(xs, input)]);
        list.sum(list.zip_with(zs, list.repeat(1, 2 * input), fun (z, one) => z * one))";
    let shallow = Config { max_depth: 64, ..Config::default() };
    let [short, long] = ["10", "20000"].map(|n| run(work, n, Some(Level::None), shallow.clone()));
    assert_eq!(long.outcome, Outcome::Value((20_000 * 19_999).to_string()));
    assert_eq!(long.counts.checks, short.counts.checks);
}

#[test]
fn a_list_of_naturals_is_checked_only_on_the_way_in() {
    let trip = "let xs @ List(Natural) = input;
        let odd = list.filter(list.append(xs, list.reverse(xs)), fun (x) => x is Odd);
        list.sort(list.map(odd, fun (x) => x + 1)) @ List(Natural)";
    let run = run(trip, "[3, 2, 1]", None, Config::default());
    assert_eq!(run.outcome, Outcome::Value("[2, 2, 4, 4]".into()));
    assert_eq!(run.counts.checks, 1);
}

#[test]
fn collections_keep_what_is_known_of_keys_and_items() {
    for trip in [
        "let m = list.fold(xs, map.empty, fun (m, x) => map.update(m, x, 0, fun (n) => n + 1));
         map.entries(map.remove(m @ map.Map(Natural, Positive), 2)) @ List({key: Natural, value: Positive})",
        "let s = set.union(set.from_list(xs), set.add(set.empty, 7)) @ set.Set(Natural);
         set.to_list(s) @ List(Natural)",
        "let a = array.map(array.from_list(xs), fun (x) => x + 1) @ array.Array(Positive);
         array.lookup(a, 1, 1) @ Positive",
        "record.values(record.group_by(xs, string.show)) @ List(List(Natural))",
    ] {
        let source = format!("let xs @ List(Natural) = input; {trip}");
        let run = run(&source, "[3, 2, 1]", None, Config::default());
        assert!(matches!(run.outcome, Outcome::Value(_)), "{trip}");
        assert_eq!(run.counts.checks, 1, "{trip}");
    }
}

#[test]
fn a_bad_literal_pattern_is_refused_before_the_run() {
    for (misuse, why) in [
        (
            r#"contract Code = string.Matching("[a-"); 1"#,
            "unclosed character class, at character 1",
        ),
        (r#"fun never(s) = regex.replace(s, "é(", ""); 1"#, "unclosed group, at character 2"),
        (r#"regex.test("", "(a)\\1")"#, "backreferences are not supported, at character 4"),
        (r#"regex.test("", "((\\w{99}){99}){99}")"#, "it is too large"),
    ] {
        let source =
            format!(r#"import "std/regex" as regex; import "std/string" as string; {misuse}"#);
        let message = Source::new("test.lcon", source).load().unwrap_err().to_string();
        assert!(message.contains(&format!("is not a regular expression: {why}")), "{message}");
    }
}

#[test]
fn the_prelude_keeps_its_meaning_in_print() {
    let source = "contract Die = builtin.Between(1, 6); contract Between = Die | String;
        fun roll(n) @ builtin.Between(0, 9) -> Between = n; roll(input)";
    let printed = calculus::print_program(&calculus::load_text(source).unwrap(), 100);
    assert!(printed.contains("builtin.Between(0, 9) -> Between"), "{printed}");
    let plain =
        calculus::print_program(&calculus::load_text("input @ Between(1, 6)").unwrap(), 100);
    assert_eq!(plain.trim(), r#"input @["1:7"] Between(1, 6)"#);
}

#[test]
fn a_report_gives_literal_bounds() {
    let report = run("input @ Between(1, 4)", "5", None, Config::default()).report(false);
    assert!(report.contains("must meet `Between(1, 4)`, but is 5"), "{report}");
}

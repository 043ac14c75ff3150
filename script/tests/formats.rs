//! The formats of input: their values, their refusals and their places.

use lcon_script::{Format, Part, Source};

/// The value of a file as JSON, or its refusal.
fn read(name: &str, text: &str) -> String {
    let source = Source::new(name, text);
    source.check().and_then(|()| source.json()).map_or_else(|why| why.to_string(), String::from)
}

fn check(name: &str, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let found = read(name, text);
        let is_refusal = expected.starts_with(name);
        let fits = if is_refusal { found.starts_with(expected) } else { found == *expected };
        assert!(fits, "{text}\ngave {found}\n not {expected}");
    }
}

#[test]
fn yaml_follows_the_core_schema() {
    check(
        "a.yml",
        &[
            (
                "[no, on, y, True, FALSE, ~, Null, '~']",
                r#"["no","on","y",true,false,null,null,"~"]"#,
            ),
            ("[010, +7, 0o17, 0xfF, -0x1, 0b1, 1_000]", r#"[10,7,15,255,"-0x1","0b1","1_000"]"#),
            (
                "[1., .5, -1e3, 2.0, 1.2.3, ., 1e, nan]",
                r#"[1.0,0.5,-1000.0,2.0,"1.2.3",".","1e","nan"]"#,
            ),
            ("- -9223372036854775808", "[-9223372036854775808]"),
            ("[2024-01-31, 12:30, !!timestamp 2001-1-1]", r#"["2024-01-31","12:30","2001-1-1"]"#),
            ("[!!str 1, ! 1, !!float 1, !!int '1', !!str , <<]", r#"["1","1",1.0,1,"","<<"]"#),
            ("z: 1\n200: a\n3.10: b\na:", r#"{"z":1,"200":"a","3.10":"b","a":null}"#),
            ("a: |\n  é\n  b\nc: >-\n  d\n  e", r#"{"a":"é\nb\n","c":"d e"}"#),
            ("# nothing\n", "null"),
            ("%YAML 1.2\n---\na\n...\n", r#""a""#),
        ],
    );
}

#[test]
fn yaml_has_aliases_and_merge_keys() {
    check(
        "a.yaml",
        &[
            ("[&a [1], *a, &a 2, *a]", "[[1],[1],2,2]"),
            ("&k 1: *k", r#"{"1":1}"#),
            ("- &a {x: 1, y: 2}\n- {<<: *a, x: 3, z: 4}", r#"[{"x":1,"y":2},{"x":3,"y":2,"z":4}]"#),
            ("x: 0\n<<: [{x: 1, y: 1}, {y: 2, z: 2}]", r#"{"x":0,"y":1,"z":2}"#),
            ("'<<': {x: 1}", r#"{"<<":{"x":1}}"#),
            ("<<: {x: 1}\nx: 2\nx: 3", "a.yaml:3:1: bad YAML: duplicate key \"x\""),
            ("<<: {}\n<<: {}", "a.yaml:2:1: bad YAML: duplicate key \"<<\""),
            ("<<: [1]", "a.yaml:1:6: bad YAML: the merge key `<<` takes a mapping"),
            ("&a [*a]", "a.yaml:1:5: bad YAML: this alias is inside its own anchor"),
        ],
    );
}

#[test]
fn what_has_no_faithful_value_is_refused_by_name() {
    check(
        "a.yaml",
        &[
            ("é: 1\né: 2", "a.yaml:2:1: bad YAML: duplicate key \"é\""),
            ("1: a\n'1': b", "a.yaml:2:1: bad YAML: duplicate key \"1\""),
            ("true: 1", "a.yaml:1:1: bad YAML: the key `true` is a boolean"),
            ("~: 1", "a.yaml:1:1: bad YAML: the key `~` is null"),
            ("[a]: 1", "a.yaml:1:1: bad YAML: this key is a list"),
            ("a: {{ b }}", "a.yaml:1:5: bad YAML: this key is a mapping"),
            ("a: .nan", "a.yaml:1:4: bad YAML: `.nan` is NaN"),
            ("a: -.INF", "a.yaml:1:4: bad YAML: `-.INF` is infinity"),
            ("a: 1e999", "a.yaml:1:4: bad YAML: the number 1e999 does not fit"),
            ("a: 0x8000000000000000", "a.yaml:1:4: bad YAML: the integer 0x8000000000000000 is"),
            ("a\n---\nb", "a.yaml:2:1: bad YAML: there are several documents"),
            ("a: !Ref b", "a.yaml:1:4: bad YAML: the tag `!Ref` has no standard meaning"),
            ("a: !!str [b]", "a.yaml:1:4: bad YAML: the tag `!!str` has no standard meaning"),
            ("a: !!int b", "a.yaml:1:10: bad YAML: `b` is no `!!int`"),
        ],
    );
    check(
        "a.toml",
        &[
            ("a = 1\na = 2", "a.toml:2:1: bad TOML: duplicate key \"a\""),
            ("a = -nan", "a.toml:1:5: bad TOML: `-nan` is NaN"),
            ("a = +inf", "a.toml:1:5: bad TOML: `+inf` is infinity"),
            ("a = 9_223_372_036_854_775_808", "a.toml:1:5: bad TOML: the integer 9_223_"),
        ],
    );
}

#[test]
fn what_pasting_leaves_is_named() {
    for (name, text, cause) in [
        ("a.yaml", "a:\n\u{a0}\u{a0}b: 1", "special space"),
        ("a.yaml", "a:\u{a0}1\nb: 2", "special space"),
        ("a.yaml", "```yaml\na: 1\n```", "code fence"),
        ("a.toml", "a\u{a0}= 1", "special space"),
        ("a.toml", "a = “b”", "curly quote"),
        ("a.toml", "a = \nb = 1", "a.toml:1:3: bad TOML: expected a value"),
    ] {
        assert!(read(name, text).contains(cause), "{}", read(name, text));
    }
    assert_eq!(read("a.yaml", "'\u{a0}a': b\u{a0}c"), "{\"\u{a0}a\":\"b\u{a0}c\"}");
}

#[test]
fn aliases_and_nesting_have_limits() {
    let level = |n: usize| format!("a{}: &a{0} [{}]\n", n + 1, format!("*a{n}, ").repeat(9));
    let laughs = String::from("a0: &a0 lol\n") + &(0..30).map(level).collect::<String>();
    assert!(read("a.yaml", &laughs).contains("the aliases expand past the limit of 64 MiB"));
    let nested = |depth, inner| format!("{}{inner}{}", "[".repeat(depth), "]".repeat(depth));
    assert_eq!(read("a.yaml", &nested(25_000, "a")), nested(25_000, "\"a\""));
    let through_alias = format!("- &a {}\n- {}", nested(15_000, "a"), nested(15_000, "*a"));
    for text in [nested(25_001, "a"), "- ".repeat(25_001), through_alias] {
        assert!(read("a.yaml", &text).contains("nested more than 25000 deep"));
    }
    assert!(
        read("a.toml", &format!("a = {}", nested(100_000, "1")))
            .contains("nested more than 80 deep")
    );
}

#[test]
fn toml_keeps_the_order_of_fields_and_the_spelling_of_dates() {
    check(
        "a.toml",
        &[
            ("z = 1\n[m.b]\n[c]\n[m]\na = 0x1_0", r#"{"z":1,"m":{"b":{},"a":16},"c":{}}"#),
            (
                "[[t]]\nb.y = 1e2\na = 2\nb.x = 3\n[[t]]",
                r#"{"t":[{"b":{"y":100.0,"x":3},"a":2},{}]}"#,
            ),
            (
                "d = [1979-05-27 07:32:00.50Z, 07:32:00]",
                r#"{"d":["1979-05-27 07:32:00.50Z","07:32:00"]}"#,
            ),
            ("", "{}"),
        ],
    );
}

#[test]
fn jsonc_adds_only_comments_and_trailing_commas() {
    check(
        "a.jsonc",
        &[
            ("[\"//\", /*é*/ {\"a\":1,},//\n]", "[\"//\",        {\"a\":1 }   \n]"),
            ("[,]", "a.jsonc:1:2: bad JSON"),
            ("[1,,]", "a.jsonc:1:4: bad JSON"),
            ("[1/**/2]", "a.jsonc:1:7: bad JSON"),
            ("/*é*/ {a: 1}", "a.jsonc:1:8: bad JSON"),
            ("[1] /* é", "a.jsonc:1:5: bad JSON: this comment has no `*/`"),
        ],
    );
}

#[test]
fn json_comes_before_the_extension_and_a_named_format_before_both() {
    assert_eq!(read("a.toml", "[1]"), "[1]");
    assert_eq!(
        Source::new("a.json", "[1]").with_format(Format::Toml).json().unwrap(),
        r#"{"1":{}}"#
    );
    assert_eq!(read("A.YML", "- 1"), "[1]");
    assert!(Source::new("a.yaml", "a: 1").with_format(Format::Json).check().is_err());
    assert!(read("a", "a: 1").ends_with("If this is YAML, say `--input-format yaml`."));
    assert!(read("a", "[a]\nb = 1").ends_with("If this is TOML, say `--input-format toml`."));
}

/// The key and the value that each path leads to, and its depth.
fn places(source: &Source, paths: &[&str]) -> Vec<String> {
    let part = |word: &str| word.parse().map_or_else(|_| Part::Key(word.into()), Part::Index);
    let paths: Vec<_> = paths.iter().map(|it| it.split_whitespace().map(part).collect()).collect();
    let shown = |place: lcon_script::Place| {
        let [key, value] =
            [place.key.unwrap_or_default(), place.value].map(|at| &source.text()[at]);
        format!("{key}|{value}|{}", place.depth)
    };
    source.places(&paths).into_iter().map(shown).collect()
}

#[test]
fn a_path_leads_to_its_place_in_every_format() {
    let paths = ["é 1 b", "é 0", "é 1 c d", "é 2"];
    let json = Source::new("a.jsonc", r#"{"x": "é", /* " */ "\u00e9" : [-1.5 , {"b": null},]}"#);
    let list = r#""\u00e9"|[-1.5 , {"b": null},]|1"#;
    assert_eq!(places(&json, &paths), [r#""b"|null|3"#, "|-1.5|2", r#"|{"b": null}|2"#, list]);
    let yaml = Source::new("a.yaml", "x: &x {b: 'é'}\né:\n  - [1]  # one\n  - <<: *x\n\ny:\n");
    let list = "é|- [1]  # one\n  - <<: *x|1";
    assert_eq!(places(&yaml, &paths), ["b|'é'|3", "|[1]|2", "|<<: *x|2", list]);
    assert_eq!(places(&yaml, &["y"]), ["y|y|1"]);
    let toml = Source::new("a.toml", "[['é']]\n[['é']]\nb = 1_0 # ten\n");
    assert_eq!(places(&toml, &paths), ["b|1_0|3", "|[['é']]|2", "|[['é']]|2", "'é'|[['é']]|1"]);
    assert_eq!(places(&Source::new("a.toml", "# a\n[b]\n"), &[""]), ["|[b]|0"]);
    assert_eq!(places(&Source::new("a.yaml", "- \n-\n"), &["0", "1"]), ["|-|1", "|-|1"]);
    assert_eq!(places(&Source::line("a", 7, " [[]] "), &["", "0"]), ["|[[]]|0", "|[]|1"]);
    assert!(places(&Source::new("a", "[1, "), &["0"]).is_empty());
}

#[test]
fn a_line_is_cited_by_its_number() {
    let refusal = Source::line("a.jsonl", 2_000_000, "[1, x]").check().unwrap_err();
    assert!(refusal.to_string().starts_with("a.jsonl:2000000:5: bad JSON"), "{refusal}");
}

//! Byte-level fuzzing of the parser, the JSON reader and the whole pipeline.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make a longer or a different run.

use calculus::{print_program, with_deep_stack};
use lcon::{Config, Format, Level, Outcome, Part, Script, Settings, Source};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const PROGRAMS: &[&str] = &[
    "fun plus(x, y) @ ((Number, Number) -> Number) & ((String, String) -> String) = x + y;
     fun inc(z) @ NonNegative -> Positive = plus(1, z); [inc(input.n), plus(\"a\", \"é\")]",
    "type T(A) = L | N(T(A), A, T(A)); contract Above(n) = flat(fun (x) => x > n);
     fun size(t) @ T(Even) -> Natural = match t { L => 0, N(l, x, r) => size(l) + 1 + size(r) };
     fun next(z) @ (z: Number) -> Above(z) = z + 1.5; next(size(N(L, 2, N(L, 4, L))))",
    "let f @ (Number -> Even) | (Number -> Odd) = fun (x) => x * 2;
     fun twice(g, x) @ (Number -> Number, Any) -> Any = g(g(x));
     if input is {n: 1 | 2} && !false then twice(f, 3) @[top] Integer else error(\"no\")",
    "import \"std/list\" as list; assume Natural => Number;
     export fun sum(xs) @ List(Number) -> Number = list.fold(xs, 0, fun (a, b) => a + b);
     match input.xs { [x, ..rest] => {a: sum(rest) / x, \"b c\": -x % 2}, [] => null }",
    "blame d -> r = [l]; blame a & b = !d;
     let v = 1 @<a, b> Number || String; if v meets Odd then v @<r> Positive else v @[!l] Never",
];

const INPUT: &str = r#"{"n": 1, "xs": [1, 2.5e0, -3], "s": "é\u00e9\n", "t": [true, null, {}]}"#;

const OTHER_INPUTS: &[&str] = &[
    "%YAML 1.2\n---\nn: &é !!int 0x1 # é\nxs: &m\n  ? é\n  : [1., *é, {a: 'é''a', b}]\n  t: |-\n    é\n\n    b\n\
     s:\n- <<: *m\n  \"\\u00e9\": >\n    é\n-\n- - !!str\n...\n",
    "n = 0x1_0 # é\n'é'.b = [1.5e3, { c = 07:32:00 }]\n[s.t]\nu = \"\"\"\né\\\n b\"\"\"\n[[xs]]\n[[xs]]\n\"\\u00e9\" = true\n",
    "// é\n{\"n\"/*é*/: 1/*é*/, \"xs\": [1.5e0/*é*/, true/*é*/, \"\\ud83d\\ude00\"/*é*/,], \"s\": {},}//é",
];

const WORDS: &str = "( ) [ ] { } , ; . .. : @ -> => = == | & || && ! - + // \" \\ # fun let if \
    then else match is flat type contract export opaque import x f input Any Never Number Even \
    List( Function 0 1 -1 1e308 9223372036854775807 \"\" null λ é ﬁ \u{2028} \u{feff} \0";

#[derive(Clone, Debug)]
enum Edit {
    Byte(Index, u8),
    Insert(Index, &'static str),
    Delete(Index, usize),
    /// Puts one word of the text in the place of another, which often keeps it valid.
    Reuse(Index, Index),
}

impl Edit {
    fn apply(&self, bytes: &mut Vec<u8>) {
        let len = bytes.len();
        let word = |at: &Index| {
            let at = at.index(len);
            let start = bytes[..at].iter().rposition(|byte| !byte.is_ascii_alphanumeric());
            let rest = bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            start.map_or(0, |start| start + 1)..at + rest
        };
        let (range, new) = match self {
            _ if len == 0 => return,
            Edit::Byte(at, byte) => (at.index(len)..at.index(len) + 1, vec![*byte]),
            Edit::Insert(at, text) => (word(at), text.as_bytes().into()),
            Edit::Delete(at, count) => (at.index(len)..len.min(at.index(len) + count), vec![]),
            Edit::Reuse(at, from) => (word(at), bytes[word(from)].into()),
        };
        bytes.splice(range, new);
    }
}

fn damaged(texts: Vec<&'static str>) -> impl Strategy<Value = String> {
    let edit = prop_oneof![
        1 => any::<(Index, u8)>().prop_map(|(at, byte)| Edit::Byte(at, byte)),
        3 => (any::<Index>(), select(WORDS.split(' ').collect::<Vec<_>>()))
            .prop_map(|(at, word)| Edit::Insert(at, word)),
        1 => (any::<Index>(), 1..20usize).prop_map(|(at, count)| Edit::Delete(at, count)),
        5 => any::<(Index, Index)>().prop_map(|(at, from)| Edit::Reuse(at, from)),
    ];
    (select(texts), prop::collection::vec(edit, 1..3)).prop_map(|(text, edits)| {
        let mut bytes = text.into();
        edits.iter().for_each(|edit| edit.apply(&mut bytes));
        String::from_utf8_lossy(&bytes).into_owned()
    })
}

/// Runs and reports; none if the program is refused.
fn outcome(program: &str, level: Option<Level>) -> Option<(Outcome, Script)> {
    let machine = Config { fuel: Some(1000), max_memory: 16 << 20, ..Config::default() };
    let settings = Settings { level, machine, ..Settings::default() };
    let script = Script::compile(&Source::new("main.lcon", program), settings)
        .inspect_err(|invalid| assert!(invalid.render(true).contains("main.lcon:")))
        .ok()?;
    let run = script.run(&Source::new("in.json", INPUT)).unwrap();
    assert_eq!(run.report(true).is_empty(), matches!(run.outcome, Outcome::Value(_)));
    Some((run.outcome, script))
}

fn config() -> ProptestConfig {
    let given = ProptestConfig::default();
    let is_seeded = given.rng_seed != RngSeed::Random;
    ProptestConfig {
        cases: given.cases.max(4000),
        rng_seed: if is_seeded { given.rng_seed } else { RngSeed::Fixed(1) },
        failure_persistence: None,
        ..given
    }
}

#[test]
fn the_seeds_give_values() {
    for program in PROGRAMS {
        assert!(matches!(outcome(program, None), Some((Outcome::Value(_), _))), "{program}");
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_damaged_program_is_refused_or_keeps_its_outcome(program in damaged(PROGRAMS.into())) {
        let Some((original, _)) = outcome(&program, Some(Level::None)) else { return Ok(()) };
        let (exact, script) = outcome(&program, None).unwrap();
        // A damaged assumption may be false, and then nothing is promised.
        let is_honest = program.contains("assume Natural => Number;") || !program.contains("assume");
        if is_honest && !matches!(original, Outcome::Limit(_)) {
            prop_assert_eq!(exact, original);
        }
        let printed = with_deep_stack(|| print_program(&script.simplified().program, 80));
        prop_assert!(outcome(&printed, Some(Level::None)).is_some(), "{}", printed);
    }

    #[test]
    fn damaged_input_has_a_value_with_places_or_a_refusal(text in damaged(OTHER_INPUTS.into())) {
        let paths = [vec![], vec![Part::Key("n".into())], vec![Part::Key("xs".into()), Part::Index(1)]];
        for format in Format::ALL {
            let input = Source::new("in", &text).with_format(*format);
            if let Err(invalid) = input.check() {
                prop_assert!(invalid.render(false).contains("in:"));
                continue;
            }
            let places = input.places(&paths);
            prop_assert_eq!(places.len(), paths.len());
            for at in places.into_iter().flat_map(|place| place.key.into_iter().chain([place.value])) {
                prop_assert!(input.text().get(at).is_some());
            }
        }
    }

    #[test]
    fn damaged_json_is_accepted_only_if_it_is_json(input in damaged(vec![INPUT])) {
        let input = Source::new("in.json", input);
        let is_json = serde_json::from_str::<serde_json::Value>(input.text()).is_ok();
        match input.check() {
            Ok(()) => prop_assert!(is_json),
            Err(invalid) => {
                let told = invalid.render(false);
                prop_assert!(told.contains("in.json:"));
                prop_assert!(!is_json || told.contains("duplicate") || told.contains("64 bits"));
            }
        }
    }

    #[test]
    fn any_bytes_are_read_or_refused(bytes in prop::collection::vec(any::<u8>(), 0..24)) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        if let Err(invalid) = Source::read(&file).and_then(|source| source.load()) {
            prop_assert!(invalid.render(false).contains(file.path().to_str().unwrap()));
        }
    }
}

//! Faults are planted in random data that meets a random contract, and the report has to list
//! just those, each at its place.

use lcon::{Level, Script, Settings, Source};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A contract with a value that meets it, but for the leaves that are bad.
#[derive(Clone, Debug)]
enum Tree {
    Leaf {
        kind: usize,
        is_bad: bool,
    },
    Record(Vec<Tree>),
    /// With a function contract in an optional field, which makes it deep.
    Object(Vec<Tree>),
    Items(Vec<Tree>),
    List(Box<Tree>),
    Dictionary(Box<Tree>),
    /// A side among decoys that would fail elsewhere, with the tag first or last.
    Tagged {
        inner: Box<Tree>,
        position: usize,
        is_tag_last: bool,
    },
}

/// The key of the part at a position; none in a list.
type Key = fn(usize) -> Option<String>;

/// Contracts, each with a good value and a bad one.
const LEAVES: [[&str; 3]; 6] = [
    ["Natural", "0", "-1"],
    ["String", "\"é\"", "null"],
    ["(\"a\" | \"b\")", "\"b\"", "\"c\""],
    ["Between(1, 2)", "1.5", "false"],
    ["flat(fun (x) => x > 0 && x < 9)", "1", "9"],
    ["(Null | List(Any))", "[]", "{}"],
];

fn trees() -> impl Strategy<Value = Tree> {
    let leaf = (0..LEAVES.len(), prop::bool::weighted(0.4));
    leaf.prop_map(|(kind, is_bad)| Tree::Leaf { kind, is_bad }).prop_recursive(4, 12, 3, |tree| {
        let parts = || prop::collection::vec(tree.clone(), 1..4);
        let boxed = || tree.clone().prop_map(Box::new);
        prop_oneof![
            parts().prop_map(Tree::Record),
            parts().prop_map(Tree::Object),
            parts().prop_map(Tree::Items),
            boxed().prop_map(Tree::List),
            boxed().prop_map(Tree::Dictionary),
            (boxed(), 0..3usize, any::<bool>()).prop_map(|(inner, position, is_tag_last)| {
                Tree::Tagged { inner, position, is_tag_last }
            }),
        ]
    })
}

impl Tree {
    fn contract(&self) -> String {
        let fields = |parts: &[Tree]| -> String {
            parts.iter().zip(0..).map(|(it, n)| format!("f{n}: {}, ", it.contract())).collect()
        };
        match self {
            Tree::Leaf { kind, .. } => LEAVES[*kind][0].into(),
            Tree::Record(parts) => format!("{{{}..Never}}", fields(parts)),
            Tree::Object(parts) => format!("{{{}g?: Any -> Any}}", fields(parts)),
            Tree::Items(parts) => {
                format!("([{}])", Vec::from_iter(parts.iter().map(Tree::contract)).join(", "))
            }
            Tree::List(item) => format!("List({})", item.contract()),
            Tree::Dictionary(field) => format!("{{..{}}}", field.contract()),
            Tree::Tagged { inner, position, is_tag_last } => {
                let side = |at: usize| {
                    let tag = (at + 3 - position) % 3;
                    let field = if tag == 0 { inner.contract() } else { "Function".into() };
                    match is_tag_last {
                        true => format!("{{v: {field}, t: {tag}}}"),
                        false => format!("{{t: {tag}, v: {field}}}"),
                    }
                };
                format!("({})", [0, 1, 2].map(side).join(" | "))
            }
        }
    }

    /// Writes the value with each leaf at the start of a line, and notes the bad ones.
    fn write(&self, path: &str, text: &mut String, bad: &mut Vec<(String, String)>) {
        let (open, close, parts, key): (_, _, Vec<&Tree>, Key) = match self {
            Tree::Leaf { kind, is_bad } => {
                *text += &format!("\n{}", LEAVES[*kind][1 + usize::from(*is_bad)]);
                let place = format!("in.json:{}:1", text.lines().count());
                return bad.extend(is_bad.then(|| (path.into(), place)));
            }
            Tree::Record(parts) | Tree::Object(parts) => {
                ("{", "}", parts.iter().collect(), |n| Some(format!("f{n}")))
            }
            Tree::Items(parts) => ("[", "]", parts.iter().collect(), |_| None),
            Tree::List(item) => ("[", "]", vec![item; 2], |_| None),
            Tree::Dictionary(field) => ("{", "}", vec![field; 2], |n| Some(format!("k{n}"))),
            Tree::Tagged { inner, .. } => ("{\"t\": 0, ", "}", vec![inner], |_| Some("v".into())),
        };
        *text += open;
        for (at, part) in parts.into_iter().enumerate() {
            *text += if at == 0 { "" } else { "," };
            *text += &key(at).map(|key| format!("\"{key}\":")).unwrap_or_default();
            let step = key(at).map_or(format!("[{at}]"), |key| format!(".{key}"));
            part.write(&format!("{path}{step}"), text, bad);
        }
        *text += close;
    }
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_report_lists_the_planted_faults(tree in trees(), is_lean: bool) {
        let (mut text, mut bad) = (String::from("{\"part\":"), Vec::new());
        tree.write(".part", &mut text, &mut bad);
        bad.truncate(50);
        let program = format!("fun f(x) @ ({}) -> Any = 0; f(input.part)", tree.contract());
        let settings = Settings { level: (!is_lean).then_some(Level::None), ..Settings::default() };
        let script = Script::compile(&Source::new("main.lcon", &program), settings).unwrap();
        let run = script.run(&Source::new("in.json", text + "}")).unwrap();
        let found = run.violations().iter().map(|it| (it.path.clone(), it.place.clone().unwrap()));
        prop_assert_eq!(Vec::from_iter(found), bad, "{}\n{}", program, run.report(false));
        prop_assert!(!run.report(false).contains("left out"));
    }
}

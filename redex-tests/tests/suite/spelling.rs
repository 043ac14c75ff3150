//! A simplified module prints as a program with the same meaning, whatever names are in reach.

use calculus::step::{self, Value};
use calculus::term::Program;
use calculus::{Audience, Loader, Monitor, Outcome, is_printable, load, print_program};
use simplify::{Level, Options, simplify};
use std::path::{Component, Path, PathBuf};

struct Files<'a>(&'a [(&'a str, &'a str)]);

impl Loader for Files<'_> {
    fn identify(&mut self, path: &Path) -> PathBuf {
        path.components().filter(|part| *part != Component::CurDir).collect()
    }

    fn read(&mut self, path: &Path) -> Result<String, String> {
        let path = self.identify(path);
        let found = self.0.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, text)| text.to_string()).ok_or("no such file".into())
    }
}

fn loaded(text: &str, files: &[(&str, &str)]) -> Program {
    let program = load(Path::new("main.lcon"), text, &mut Files(files));
    program.unwrap_or_else(|why| panic!("{text}\n{why}"))
}

/// Asserts that `main` blames `label` on the input -1, as written and as printed at each level.
/// Gives the text at `baseline`.
fn keeps_blame(main: &str, files: &[(&str, &str)], label: &str) -> String {
    let texts = [Level::None, Level::Baseline, Level::Subset, Level::Full].map(|level| {
        let options = Options { level, audience: Audience::Module, ..Options::default() };
        let text = print_program(&simplify(loaded(main, files), &options).program, 100);
        let (program, input) = (loaded(&text, files), step::read_json("-1").unwrap());
        let outcome = step::run(&program, input, Monitor::Lax, None).outcome;
        assert!(matches!(&outcome, Outcome::Blame { label: it, .. } if it == label), "{text}");
        text
    });
    texts[1].clone()
}

const TYPES: [(&str, &str); 2] = [
    (
        "lib/types.lcon",
        r#"import "v2/types.lcon" as v2;
        export contract Id = Any;
        export contract Lookup = v2.Id -> String;"#,
    ),
    ("lib/v2/types.lcon", "export contract Id = Natural;"),
];

#[test]
fn a_module_that_is_loaded_but_not_yet_imported_gets_an_import() {
    for rest in [r#"import "lib/v2/types.lcon" as v2; [n, 1 @ v2.Id]"#, "n"] {
        let main = format!(
            r#"import "lib/types.lcon" as types;
            let v2 = input;
            fun name(id) @ types.Lookup = "x";
            let n = name(v2); {rest}"#
        );
        let text = keeps_blame(&main, &TYPES, "name");
        assert!(
            text.lines().nth(1).unwrap().starts_with(r#"import "lib/v2/types.lcon""#),
            "{text}"
        );
    }
}

#[test]
fn a_module_whose_name_is_taken_stays_in_reach() {
    let main = r#"import "lib/types.lcon" as m;
        fun name(id) @ m.Lookup = "x";
        import "std/list" as m;
        export let v2 = 1;
        name(input)"#;
    keeps_blame(main, &TYPES, "name");
}

#[test]
fn a_private_or_replaced_export_is_not_named() {
    let main = r#"import "m.lcon" as m; fun f(x) @ m.F = x; f(input)"#;
    for module in [
        "contract Id = Natural; export contract F = Id -> Any;",
        "export contract Id = Natural; export contract F = Id -> Any; let x = 1; \
         export contract Id = Any;",
        "export let n = 0; export contract Above(n) = flat(fun (x) => x > n); \
         export contract F = Above(n) -> Any; export let n = -5;",
    ] {
        keeps_blame(main, &[("m.lcon", module)], "f");
    }
}

#[test]
fn an_export_may_be_named_builtin() {
    let main = "fun f(x) @ Natural -> Any = x; export let builtin = 1; \
                export contract Natural = Any; f(input)";
    assert!(keeps_blame(main, &[], "f").contains("f(input @[!f] builtin.Natural)"));

    let main = "fun f(x) @ flat(fun (x) => input > 0) -> Any = x; let n = input; \
                export let builtin = 1; export let input = 1; f(n)";
    keeps_blame(main, &[], "f");
}

#[test]
fn a_name_out_of_reach_is_not_made_up() {
    let mut program = loaded("let x = 1; let y = x; y", &[]);
    assert!(is_printable(&program));
    program.items.swap(0, 1);
    assert!(!is_printable(&program));
    assert!(print_program(&program, 80).starts_with("let y = ?x;"));
    let run = step::run(&program, Value::Null, Monitor::Lax, None);
    assert!(matches!(run.outcome, Outcome::Error(_)));
}

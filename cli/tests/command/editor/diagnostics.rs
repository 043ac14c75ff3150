//! What is underlined, and when.

use super::client::Editor;
use crate::sandbox::Sandbox;
use std::fs;

const MAIN: &str = "main.lcon";
const HALF: &str = "export fun half(n) @ Even -> Integer = n // 2;\n";
const CLIENT: &str = "import \"lib.lcon\" as lib;\nlib.half(4)\n";

/// The places of the diagnostics.
fn underlined(text: &str) -> Vec<String> {
    let all = Editor::new(Sandbox::new(text)).diagnostics(MAIN);
    all.iter().map(|it| it.split_once("`: ").unwrap().0.replace(" `", " ")).collect()
}

#[test]
fn each_syntax_error_gets_one_message() {
    for (text, places) in [
        (
            "let a = 1 +;\nlet b = (2;\nfun f(x) = [x;\n[a, b, f, c]",
            &["1 ;", "2 ;", "3 ;", "4 c"][..],
        ),
        ("let a = ; let b = * 2; let c = a;", &["1 ;", "1 *"]),
        ("let a = 1\nlet b = 2\nlet c = a + b;", &["1 1", "2 2"]),
        ("fun f(x) =\n  let y = ;\n  let z = x;\n  z;\nf(w)", &["2 ;", "5 w"]),
        ("fun f(x) =\nlet y = x;\ny + ;\nf(1)", &["3 ;"]),
        ("fun f() = g();\nfun h( = \nfun g() = h();\nexport let s = \"a;\nu", &["2 =", "4 \""]),
        ("fun f() = g();\n1 + 1\nfun g() = 2;", &["3 fun"]),
        ("type T = A | ;\ncontract C = {a: };\nA @ T & C & D", &["1 ;", "2 }", "3 D"]),
        ("fun f(x) =\n  let y = ;\n  let z = (x + 1;\n  [y z];", &["2 ;", "3 ;", "4 z"]),
        ("fun f(x) =\n  let y = x\n  let z = y;\n  z *;", &["2 x", "4 ;"]),
        ("fun f(x) =\n  g() = 1;\n  fun h() = 2;\n  {g, h};", &["2 ="]),
        ("fun f(x) = f(x) f(x, x);", &["1 f"]),
        ("let a =\n  1,\n  [2, 3, 4],\n  [5, 6, 7],\n];", &["2 ,"]),
        ("let a = 1 $ 2;\nlet b = a ` 2;", &["1 $", "2 `"]),
    ] {
        assert_eq!(underlined(text), places, "{text}");
    }
}

#[test]
fn every_unbound_name_is_found_once() {
    let text =
        "fun f(x) @ Nat -> Any = g(y, No(z));\nlet [Nix(a)] = f;\nlet b @<q> Any = a;\n[b, m.x]";
    assert_eq!(underlined(text), ["1 Nat", "1 g", "1 y", "1 No", "1 z", "2 Nix", "3 q", "4 m"]);
}

#[test]
fn violations_warnings_and_counterexamples() {
    let text = "fun dec(n) @ Positive -> Number = n - 1;\ncontract No = Even & Odd;\ndec(0)";
    let mut editor = Editor::new(Sandbox::new(text));
    let found = editor.diagnostics(MAIN).join("\n");
    assert!(found.contains("3 `dec(0)`: `dec` is violated whenever it is reached"), "{found}");
    assert!(editor.published(MAIN).iter().any(|it| it["severity"] == 2), "{found}");

    editor.write(MAIN, "export fun dec(n) @ Natural -> Natural = n - 1;");
    let blame = "1 `@ Natural -> Natural`: the call `dec(0)` blames the subject of `dec`";
    assert_eq!(editor.diagnostics(MAIN), [blame]);
}

#[test]
fn imports_see_buffers_and_then_the_disk_again() {
    let mut editor = Editor::new(Sandbox::new(CLIENT).with("lib.lcon", HALF));
    assert_eq!(editor.diagnostics(MAIN), [""; 0]);
    editor.write("lib.lcon", &HALF.replace("Even", "Odd"));
    assert!(editor.diagnostics(MAIN).join("").contains("2 `lib.half(4)`: `lib.half` is violated"));
    editor.close("lib.lcon");
    assert_eq!(editor.diagnostics(MAIN), [""; 0]);
}

#[test]
fn a_change_on_disk_is_noticed_untold() {
    let mut editor = Editor::new(Sandbox::new(CLIENT).with("lib.lcon", HALF));
    editor.settle();
    fs::remove_file(editor.sandbox.path("lib.lcon")).unwrap();
    let news = editor.until(|it| it["method"] == "textDocument/publishDiagnostics");
    assert!(news.to_string().contains("there is no such file"), "{news}");
    assert_eq!(editor.diagnostics(MAIN).len(), 1);

    // A file that was never saved can be imported too.
    editor.write("lib.lcon", HALF);
    assert_eq!(editor.diagnostics(MAIN), [""; 0]);
}

#[test]
fn a_fault_in_an_import_is_shown_where_it_is_imported() {
    let lib = format!("import \"deep/er.lcon\" as er;\n{HALF}");
    let sandbox = Sandbox::new(CLIENT).with("lib.lcon", lib).with("deep/er.lcon", "\nlet a = b;");
    let mut editor = Editor::new(sandbox);
    assert_eq!(editor.diagnostics(MAIN), ["1 `\"lib.lcon\"`: er.lcon:2: `b` is not defined"]);
    let related = &editor.published(MAIN)[0]["relatedInformation"][0]["location"];
    assert_eq!(editor.name(&related["uri"]), "deep/er.lcon");

    editor.write("deep/er.lcon", "import \"../main.lcon\" as main;");
    for name in [MAIN, "deep/er.lcon"] {
        let found = editor.diagnostics(name);
        assert!(
            matches!(&found[..], [only] if only.contains("form a cycle") && !only.contains(" /")),
            "{found:?}"
        );
    }
}

#[test]
fn only_regular_files_are_imported() {
    let mut editor = Editor::new(Sandbox::new("import \"pipe\" as pipe;"));
    let made = std::process::Command::new("mkfifo").arg(editor.sandbox.path("pipe")).status();
    assert!(made.unwrap().success());
    assert!(editor.diagnostics(MAIN)[0].ends_with("it is not a regular file"));
}

#[test]
fn an_untitled_buffer_imports_from_the_folder() {
    let mut editor = Editor::new(Sandbox::new("").with("lib.lcon", HALF));
    editor.write("untitled:Untitled-1", &CLIENT.replace('4', "3"));
    assert!(editor.diagnostics("untitled:Untitled-1").join("").contains("`lib.half` is violated"));
}

#[test]
fn deep_nesting_is_a_fault_like_any_other() {
    for open in ["[", "-"] {
        let text = format!("let deep = {}\nlet b = c;", open.repeat(30_000));
        let mut editor = Editor::new(Sandbox::new(&text));
        assert!(!editor.diagnostics(MAIN).is_empty(), "{open}");
        assert!(editor.ask("textDocument/documentSymbol", editor.document(MAIN)).is_array());
    }
}

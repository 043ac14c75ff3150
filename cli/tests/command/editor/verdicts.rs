//! Hints and hovers.

use super::client::Editor;
use crate::sandbox::Sandbox;
use serde_json::json;

const MAIN: &str = "main.lcon";

const LIB: &str = "\
#!/usr/bin/env lcon
# Halves a number,
# if it is even.
export fun half(n) @ Even -> Integer = n // 2;
export contract Line = {qty: Natural};
";

const CLIENT: &str = "\
import \"lib.lcon\" as lib;
import \"std/list\" as list;
fun one(x) @ Natural -> Natural = x + 1;
export fun less(line) @ lib.Line -> Natural = line.qty - 1;
export fun same(n) @ Natural -> Natural = n;
[one(1), input @ Boolean, lib.half(list.length(input))]
";

fn editor() -> Editor {
    Editor::new(Sandbox::new(CLIENT).with("lib.lcon", LIB))
}

fn hover(editor: &mut Editor, piece: &str) -> String {
    let hover = editor.ask("textDocument/hover", editor.at(MAIN, piece));
    hover["contents"]["value"].as_str().unwrap_or_default().into()
}

#[test]
fn each_contract_has_a_hint() {
    let mut editor = editor();
    assert_eq!(
        editor.labels(MAIN),
        ["verified", "remains", "remains for clients", "remains for input"]
    );
    assert_eq!(editor.hints(MAIN)[0]["position"], editor.at(MAIN, "Natural^ = x")["position"]);

    let mut line = editor.whole(MAIN);
    (line["range"]["start"]["line"], line["range"]["end"]["line"]) = (json!(3), json!(4));
    assert_eq!(editor.ask("textDocument/inlayHint", line).as_array().unwrap().len(), 1);
}

#[test]
fn no_hint_outlives_its_proof() {
    let sandbox = Sandbox::new("import \"lib.lcon\" as lib;\nlib.f() @ Positive");
    let abilities = json!({"workspace": {"inlayHint": {"refreshSupport": true}}});
    let mut editor = Editor::able(sandbox.with("lib.lcon", "export fun f() = 1;"), abilities);
    assert_eq!(editor.labels(MAIN), ["verified"]);
    std::fs::write(editor.sandbox.path("lib.lcon"), "export fun f() = 0;").unwrap();
    assert_eq!(editor.labels(MAIN), ["violated"]);
    assert!(editor.heard.iter().any(|it| it["method"] == "workspace/inlayHint/refresh"));
    editor.write("lib.lcon", "export fun f() = 1");
    assert_eq!(editor.labels(MAIN), [""; 0]);
}

#[test]
fn hovers() {
    let mut editor = editor();
    editor.settle();
    let pieces =
        ["fun ^less", "lib.h^alf", "lib.^Line", "= ^line", "line.^qty", "input ^@", "list.^length"];
    let all = pieces.map(|piece| format!("=== {piece}\n{}\n", hover(&mut editor, piece)));
    insta::assert_snapshot!(all.join("\n"));
    assert_eq!(hover(&mut editor, "x ^+"), "");
}

#[test]
fn a_broken_file_still_has_its_declarations() {
    let mut editor = editor();
    editor.replace(MAIN, "x + 1;", "x + (");
    assert_eq!(hover(&mut editor, "[^one"), "```lcon\nfun one(x) @ Natural -> Natural\n```");
}

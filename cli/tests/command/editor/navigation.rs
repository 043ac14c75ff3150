//! Definitions, references, renaming, symbols and formatting.

use super::client::{Editor, list, strings};
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const MAIN: &str = "main.lcon";
const LIB: &str = "my lib/shape.lcon";

const SHAPES: &str = "\
export type Shape = Dot | Square(Positive);
export contract Box = {side: Positive};
export fun area(s) @ Shape -> Number = match s { Dot => 0, Square(side) => side * side };
export fun boxed(side) @ Positive -> Box = fun twice(x) = x + x; {side};
";

const CLIENT: &str = "\
import \"my lib/shape.lcon\" as shape;
import \"std/list\" as list;
let {side} = shape.boxed(2);
fun area(shape) = shape.area;
[\"é😀\", shape.area(shape.Square(side)), shape.boxed(1).side, list.sum([])]
";

const SCRIPT: &str =
    "#!/usr/bin/env -S lcon run\nimport \"../my lib/shape.lcon\" as s;\ns.area(s.Dot)";

fn editor() -> Editor {
    let stranger = "export fun area(x) = x;\ntype T = Dot;";
    Editor::new(
        Sandbox::new(CLIENT)
            .with(LIB, SHAPES)
            .with("bin/tool", SCRIPT)
            .with("other.lcon", stranger),
    )
}

fn places(editor: &mut Editor, method: &str, params: Value) -> Vec<String> {
    let cite = |editor: &Editor, it: &Value| {
        let name = editor.name(&it["uri"]);
        format!("{}:{}", name.rsplit('/').next().unwrap(), editor.cite(&name, &it["range"]))
    };
    list(&editor.ask(method, params)).iter().map(|it| cite(editor, it)).collect()
}

/// The new text of each file that changes, or why there is none.
fn rename(
    editor: &mut Editor,
    name: &str,
    piece: &str,
    new: &str,
) -> Result<Vec<(String, String)>, String> {
    let mut params = editor.at(name, piece);
    params["newName"] = new.into();
    let edit =
        editor.attempt("textDocument/rename", params).map_err(|it| it["message"].to_string())?;
    let changes = edit["changes"].as_object().unwrap().iter().map(|(uri, edits)| {
        let name = editor.name(&json!(uri));
        (name.clone(), editor.edited(&name, edits))
    });
    let mut changes: Vec<_> = changes.collect();
    changes.sort();
    Ok(changes)
}

#[test]
fn definitions() {
    let mut editor = editor();
    for (piece, place) in [
        ("shape.^area(", "shape.lcon:3 `area`"),
        ("shape.Square^(", "shape.lcon:1 `Square`"),
        ("Square(^side", "main.lcon:3 `side`"),
        ("= ^shape.area", "main.lcon:4 `shape`"),
        ("^shape.boxed(1)", "main.lcon:1 `shape`"),
        ("my l^ib", "shape.lcon:1 ``"),
        ("(1).^side", "shape.lcon:2 `side`"),
    ] {
        let at = editor.at(MAIN, piece);
        assert_eq!(places(&mut editor, "textDocument/definition", at), [place], "{piece}");
    }
}

#[test]
fn the_standard_library_can_be_read() {
    let mut editor = editor();
    let found = editor.ask("textDocument/definition", editor.at(MAIN, "list.^sum"));
    let name = editor.name(&found[0]["uri"]);
    assert!(
        name.ends_with("std/list.lcon")
            && editor.cite(&name, &found[0]["range"]).ends_with("`sum`")
    );

    editor.write(&name, &editor.text(&name));
    editor.settle();
    assert!(editor.heard.iter().all(|it| it["params"]["uri"] != found[0]["uri"]));
    let mut uses = editor.at(&name, "fun ^sum");
    uses["context"] = json!({"includeDeclaration": false});
    assert!(
        places(&mut editor, "textDocument/references", uses).contains(&"main.lcon:5 `sum`".into())
    );
}

#[test]
fn references_reach_files_that_are_not_open() {
    let mut editor = editor();
    let mut at = editor.at(MAIN, "shape.^area(");
    at["context"] = json!({"includeDeclaration": true});
    let all = ["shape.lcon:3 `area`", "main.lcon:5 `area`", "tool:3 `area`"];
    assert_eq!(places(&mut editor, "textDocument/references", at.clone()), all);
    at["context"] = json!({"includeDeclaration": false});
    assert_eq!(places(&mut editor, "textDocument/references", at.clone()), all[1..]);
    assert_eq!(list(&editor.ask("textDocument/documentHighlight", at)).len(), 1);
}

#[test]
fn renaming_across_modules() {
    let mut editor = editor();
    let renamed = [
        ("bin/tool".into(), SCRIPT.replace("area", "size")),
        (MAIN.into(), CLIENT.replace("shape.area(", "shape.size(")),
        (LIB.into(), SHAPES.replace("area", "size")),
    ];
    assert_eq!(rename(&mut editor, MAIN, "shape.^area(", "size").unwrap(), renamed);
    let renamed = [
        ("bin/tool".into(), SCRIPT.replace("Dot", "Spot")),
        (LIB.into(), SHAPES.replace("Dot", "Spot")),
    ];
    assert_eq!(rename(&mut editor, LIB, "^Dot", "Spot").unwrap(), renamed);
}

#[test]
fn a_link_from_another_directory_hides_no_importer() {
    let sandbox = Sandbox::new("export fun f() = 1;")
        .with("src/tool.lcon", "import \"../main.lcon\" as m; m.f()")
        .with("bin/deep/keep", "");
    for link in ["bin/deep/tool.lcon", "bin/tool.lcon"] {
        std::os::unix::fs::symlink(sandbox.path("src/tool.lcon"), sandbox.path(link)).unwrap();
    }
    let mut editor = Editor::new(sandbox);
    let renamed = rename(&mut editor, MAIN, "fun ^f", "g").unwrap();
    assert_eq!(renamed[1], ("src/tool.lcon".into(), "import \"../main.lcon\" as m; m.g()".into()));
    let mut at = editor.at(MAIN, "fun ^f");
    at["context"] = json!({"includeDeclaration": false});
    assert_eq!(places(&mut editor, "textDocument/references", at), ["tool.lcon:1 `f`"]);
}

#[test]
fn a_faulty_import_stops_a_rename() {
    for client in ["import \"main.lcon as m;\nm.f()", "imprt \"main.lcon\" as m;\nm.f()"] {
        let mut editor = Editor::new(Sandbox::new("export fun f() = 1;").with("a.lcon", client));
        let refusal = rename(&mut editor, MAIN, "fun ^f", "g").unwrap_err();
        assert!(refusal.contains("the item at a.lcon:1 has a syntax error"), "{refusal}");
    }
}

#[test]
fn a_pun_keeps_its_key() {
    let mut editor = editor();
    let text = &rename(&mut editor, MAIN, "{^side}", "w").unwrap()[0].1;
    assert_eq!(*text, CLIENT.replace("{side}", "{side: w}").replace("(side)", "(w)"));
    let text = &rename(&mut editor, LIB, "boxed(^side", "w").unwrap()[0].1;
    assert_eq!(*text, SHAPES.replace("{side}", "{side: w}").replace("boxed(side", "boxed(w"));
}

#[test]
fn a_rename_that_would_change_a_meaning_is_refused() {
    let sandbox = Sandbox::new("").with("lib.lcon", "export type T = Leaf | Twig;");
    let mut editor = Editor::new(sandbox);
    for (text, new, why) in [
        ("let ^a = 1; fun f(b) = a + b;", "b", "`a` at main.lcon:1 would change its meaning"),
        ("let a = 1; fun f(^b) = a + b;", "a", "`a` at main.lcon:1 would change"),
        ("fun f(^b) = input;", "input", "`input` at"),
        ("contract ^C = Any; 1 @ Number", "Number", "`Number` at"),
        ("let a = 1; fun f(^b) = {a};", "a", "`a` at"),
        ("import \"lib.lcon\" as m; fun f(^r) = m.x;", "m", "`m` at"),
        ("fun ^f() = 1; fun g() = 2;", "g", "that is declared at main.lcon:1"),
        ("fun f(^a, b) = 1;", "b", "that is declared"),
        ("type T = ^A | B;", "B", "that is declared"),
        ("import \"lib.lcon\" as m; type U = ^Leaf;", "Bud", "lib.lcon:1 lists `Leaf` too"),
        ("import \"lib.lcon\" as m; type U = ^Bud;", "Twig", "lib.lcon:1 lists `Twig` too"),
        ("let ^a = 1;", "match", "no keyword"),
        ("let ^a = 1;", "A", "lower-case"),
        ("let ^a = 1;", "b c", "lower-case"),
        ("contract ^C = Any;", "⊤", "capitalised"),
        ("let ^a = 1;\nlet b = (a;", "c", "the item at main.lcon:2 has a syntax error"),
        ("import \"std/list\" as l; l.^map", "m", "standard library"),
        ("input.^qty", "n", "is a field"),
    ] {
        editor.write(MAIN, &text.replace('^', ""));
        let refusal = rename(&mut editor, MAIN, text, new).unwrap_err();
        assert!(refusal.contains(why), "{text}: {refusal}");
    }
    editor.write(MAIN, "let a = 1;\nlet b = (2;\nfun f(c) = c;\na");
    assert_eq!(
        rename(&mut editor, MAIN, "let ^a", "c").unwrap()[0].1,
        "let c = 1;\nlet b = (2;\nfun f(c) = c;\nc"
    );
}

#[test]
fn symbols_are_nested_if_the_client_likes() {
    let nests =
        json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
    let mut editor = Editor::able(Sandbox::new(SHAPES), nests);
    let items = list(&editor.ask("textDocument/documentSymbol", editor.document(MAIN)));
    assert_eq!(strings(&items, "name"), ["Shape", "Box", "area", "boxed"]);
    assert_eq!(strings(&list(&items[0]["children"]), "name"), ["Dot", "Square"]);
    assert_eq!(strings(&list(&items[3]["children"]), "name"), ["twice"]);
    assert_eq!(
        editor.cite(MAIN, &items[1]["range"]),
        "2 `export contract Box = {side: Positive};`"
    );

    let mut editor = Editor::new(Sandbox::new(SHAPES));
    let all = list(&editor.ask("textDocument/documentSymbol", editor.document(MAIN)));
    assert_eq!((all.len(), &all[1]["containerName"]), (7, &json!("Shape")));
}

#[test]
fn formatting_keeps_the_line_ends_and_the_mark() {
    let mut editor = Editor::new(Sandbox::new(""));
    let mut params = editor.document(MAIN);
    params["options"] = json!({"tabSize": 8, "insertSpaces": false});
    for (text, formatted) in [
        ("let a = 1;\nlet  b=[\"😀\" ];\na\n", "let a = 1;\nlet b = [\"😀\"];\na\n"),
        ("\u{feff}let a=1;\r\na", "\u{feff}let a = 1;\r\na\r\n"),
    ] {
        editor.write(MAIN, text);
        let edits = editor.ask("textDocument/formatting", params.clone());
        assert_eq!(editor.edited(MAIN, &edits), formatted);
    }
    editor.write(MAIN, "let a=;");
    assert_eq!(editor.ask("textDocument/formatting", params), Value::Null);
}

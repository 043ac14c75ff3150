//! The life cycle, positions, and messages that make no sense.

use super::client::Editor;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};

const MAIN: &str = "main.lcon";

fn code(editor: &mut Editor, method: &str, params: Value) -> Value {
    editor.attempt(method, params).unwrap_err()["code"].clone()
}

#[test]
fn requests_are_served_between_initialize_and_shutdown() {
    let mut editor = Editor::spawn(Sandbox::new(""));
    assert_eq!(code(&mut editor, "textDocument/hover", json!({})), -32002);
    let introduction = editor.ask("initialize", json!({"capabilities": []}));
    assert_eq!(introduction["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(code(&mut editor, "initialize", json!({})), -32600);
    assert_eq!(editor.ask("shutdown", Value::Null), Value::Null);
    assert_eq!(code(&mut editor, "textDocument/hover", json!({})), -32600);
    assert_eq!(editor.exit(), 0);

    assert_eq!(Editor::new(Sandbox::new("")).exit(), 1);
    assert_eq!(Editor::new(Sandbox::new("")).hang_up(), 1);
}

#[test]
fn nonsense_does_not_stop_the_server() {
    let mut editor = Editor::new(Sandbox::new("x"));
    for body in ["{", "[]", "", r#"{"id": 0.5, "method": "shutdown"}"#, &"[".repeat(100_000)] {
        editor.send(body);
    }
    editor.tell("textDocument/didOpen", json!({"textDocument": 1}));
    editor.tell("$/cancelRequest", json!({"id": 99}));
    editor.tell("no/such", Value::Null);
    let stranger = json!({"uri": editor.uri("none.lcon"), "version": 1});
    editor.tell("textDocument/didChange", json!({"textDocument": stranger, "contentChanges": []}));
    assert_eq!(code(&mut editor, "no/such", Value::Null), -32601);
    assert_eq!(code(&mut editor, "textDocument/hover", json!({"position": -1})), -32602);
    let missing = editor.document("none.lcon");
    assert_eq!(code(&mut editor, "textDocument/documentSymbol", missing), -32803);

    let mut far = editor.at(MAIN, "^x");
    far["position"] = json!({"line": u32::MAX, "character": u32::MAX});
    assert_eq!(editor.ask("textDocument/hover", far), Value::Null);
    assert_eq!(editor.diagnostics(MAIN), ["1 `x`: `x` is not defined"]);
    assert_eq!(editor.heard.iter().filter(|it| it["method"] == "window/logMessage").count(), 2);
    let codes: Vec<_> = editor.heard.iter().filter_map(|it| it["error"]["code"].as_i64()).collect();
    assert_eq!(codes[..5], [-32700, -32600, -32700, -32600, -32700]);
}

#[test]
fn half_a_character_loses_no_edit() {
    let mut editor = Editor::new(Sandbox::new(""));
    let changes = json!([{"text": "[\"HALF\\\\ud800\", x]"}]);
    let params =
        json!({"textDocument": {"uri": editor.uri(MAIN), "version": 9}, "contentChanges": changes});
    let message = json!({"method": "textDocument/didChange", "params": params}).to_string();
    editor.send(&message.replace("HALF", r"\ud83d\ud83d\ude00"));
    assert_eq!(editor.published(MAIN)[0]["range"]["start"]["character"], 15);
}

#[test]
fn positions_are_counted_as_agreed() {
    for (encoding, columns) in [("utf-8", [14, 10]), ("utf-16", [9, 6]), ("utf-32", [8, 5])] {
        let abilities = json!({"general": {"positionEncodings": ["ebcdic", encoding]}});
        let mut editor =
            Editor::able(Sandbox::new("\u{feff}[\"é😀\", x,\r\n\"→😀\",y]"), abilities);
        let found = editor.published(MAIN);
        let starts: Vec<_> = found.iter().map(|it| it["range"]["start"].clone()).collect();
        assert_eq!(starts, [0, 1].map(|line| json!({"line": line, "character": columns[line]})));

        let changes = found.iter().map(|it| json!({"range": it["range"], "text": "1"}));
        let (document, changes) =
            (json!({"uri": editor.uri(MAIN), "version": 9}), Value::from_iter(changes));
        editor.tell(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
        assert_eq!(editor.published(MAIN), [Value::Null; 0], "{encoding}");
        assert_eq!(editor.heard.iter().rev().nth(1).unwrap()["params"]["version"], 9);
    }
}

#[test]
fn a_buffer_is_found_by_any_path_to_its_file() {
    let sandbox =
        Sandbox::new("import \"link/../real/a b.lcon\" as m;\nm.x").with("real/a b.lcon", "");
    std::os::unix::fs::symlink("real", sandbox.path("link")).unwrap();
    let mut editor = Editor::new(sandbox);
    editor.write("link/a b.lcon", "export let x = 1;");
    assert_eq!(editor.diagnostics(MAIN), [""; 0]);
    let found = editor.ask("textDocument/definition", editor.at(MAIN, "m.^x"));
    assert_eq!(found[0]["uri"], editor.uri("link/a b.lcon"));
}

#[test]
fn every_request_is_answered_at_every_keystroke() {
    let text = "import \"std/list\" as l;\n# é\nexport type T(A) = N | C(A);\n\
        fun f(r) @ (r: {a?: [1, ..Any]}) -> flat(λ(x) => x) =\n  let {a} = r; match a { C(n) if n => {..r, n} };\n\
        blame d -> e = [f];\nif l.sum([-1]) then \"😀\" @<!d> Any else f";
    let mut editor = Editor::new(Sandbox::new(""));
    for (end, _) in text.char_indices() {
        editor.write(MAIN, &text[..end]);
        let at = editor.at(MAIN, &format!("{}^", &text[..end]));
        for method in ["completion", "hover", "definition", "documentHighlight", "documentSymbol"] {
            editor.ask(&format!("textDocument/{method}"), at.clone());
        }
        assert!(!editor.diagnostics(MAIN).join("").contains("bug"), "{}", &text[..end]);
    }
}
